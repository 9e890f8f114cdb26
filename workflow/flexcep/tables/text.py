"""Text files in the encodings that editors and spreadsheets save."""

import logging
import math
import re
import unicodedata
from pathlib import Path
from typing import Any

import charset_normalizer

from flexcep.errors import InputError

MAX_FILE_MB = 500
_ENCODINGS: dict[str, Any] = {
    "cp_isolation": ["utf_8", "utf_16", "utf_32", "cp1252", "latin_1"],
    # A table is not prose, and its score for legibility can favour a wrong encoding. With a
    # sample of one byte, the first encoding in which the whole file is valid wins.
    "steps": 1,
    "chunk_size": 1,
    "threshold": math.inf,
    "preemptive_behaviour": False,
}
_INVISIBLE = re.compile(
    "[\u00ad\u034f\u061c\u115f\u1160\u17b4\u17b5\u180b-\u180f\u200b-\u200f\u202a-\u202e"
    "\u2060-\u206f\ufe00-\ufe0f\ufeff\ufff0-\ufffb\U0001bca0-\U0001bca3\U0001d173-\U0001d17a"
    "\U000e0000-\U000e0fff]"
)
_OTHER_SPACE = re.compile(
    " ?(?:[\x85\xa0\u1680\u2000-\u200a\u2028\u2029\u202f\u205f\u2800\u3000\u3164\uffa0] ?)+"
)

log = logging.getLogger(__name__)


def read_bytes(path: str | Path, max_mb: float = MAX_FILE_MB) -> bytes:
    """The content of a file that is within the size limit."""
    path = Path(path)
    try:
        size_mb = path.stat().st_size / 1e6
        if not path.is_file():
            raise InputError(f"{path}: is not a file")
        if size_mb > max_mb:
            raise InputError(f"{path}: has {size_mb:,.0f} MB; the limit is {max_mb:,g} MB")
        return path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None


def read_text(path: str | Path, max_mb: float = MAX_FILE_MB) -> str:
    """The text of a file, with "\\n" for each line end."""
    return decode(read_bytes(path, max_mb), str(path))


def decode(content: bytes, source: str) -> str:
    """The text of UTF-8, UTF-16, UTF-32 or Windows-1252, with "\\n" for each line end."""
    match = charset_normalizer.from_bytes(content, **_ENCODINGS).best()
    if match is None or "\0" in str(match):
        raise InputError(
            f"{source}: holds null bytes, as an archive, an .xls workbook or a damaged file does; "
            "save it as text in UTF-8"
        )
    if not match.encoding.startswith("utf"):
        log.warning(
            "%s: is not UTF-8, so it is read as Windows-1252; if names come out wrong, save it "
            "as UTF-8",
            source,
        )
    text = str(match).lstrip("\ufeff").rstrip("\x1a")
    return unicodedata.normalize("NFC", re.sub(r"\r\r?\n|\r", "\n", text))


def as_seen(text: str) -> str:
    """Text without invisible characters, with plain spaces and hyphens, and composed accents."""
    if text.isascii():
        return text
    text = _OTHER_SPACE.sub(" ", _INVISIBLE.sub("", text))
    return unicodedata.normalize("NFC", text.replace("\u2010", "-").replace("\u2011", "-"))
