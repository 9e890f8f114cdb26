"""The errors that users are meant to read."""


class FlexcepError(Exception):
    """A failure whose message says all that a user needs; no traceback is shown."""


class OutOfTime(FlexcepError):
    """A job's time ran out before work that cannot be cut short was done."""


class InputError(FlexcepError):
    """Bad input. Each fault names its file, its place in the file and its cause."""

    def __init__(self, *faults: str) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return "\n".join(self.faults)
