"""What the stored forms of a case have in common."""

import pandas as pd

from flexcep.case import schema
from flexcep.case.case import Case
from flexcep.errors import InputError


def stored_settings(case: Case) -> dict[str, float | str]:
    """The format's version, and the settings that say more than their absence would."""
    given = {
        column.name: value if column.kind == "text" else float(value)
        for column in schema.SETTINGS
        if (value := getattr(case, column.name)) not in (None, column.blank)
    }
    return {"format": schema.FORMAT, **given}


def stored_table(case: Case, table: schema.TableSchema) -> pd.DataFrame:
    """A table with its names as a column, less the optional columns that say nothing."""
    frame = getattr(case, table.name)
    frame = frame.rename_axis(table.key).reset_index() if table.keyed else frame
    frame = frame.reindex(columns=[column.name for column in table.columns])
    unused = [c.name for c in table.columns if c.optional and not c.says(frame[c.name]).any()]
    return frame.drop(columns=unused).reset_index(drop=True)


def check_format(version: object, source: str) -> list[str]:
    """Stop at another version, whose tables may mean other things. A missing one is a fault."""
    if version is None:
        return [f"{source}, key format: is missing; add 'format: {schema.FORMAT}'"]
    if str(version).removesuffix(".0") != str(schema.FORMAT):
        raise InputError(
            f"{source}, key format: is {version}, but this version of flexcep reads format "
            f"{schema.FORMAT}"
        )
    return []
