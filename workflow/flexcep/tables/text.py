"""Text files in the encodings that editors and spreadsheets save."""

import codecs
import logging
import re
import unicodedata
from pathlib import Path

from flexcep.errors import InputError

MAX_FILE_MB = 500
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
]
_NOT_TEXT = {
    b"PK\x03\x04": "a zip archive",
    b"\x1f\x8b": "a gzip archive",
    b"\xd0\xcf\x11\xe0": "an old (.xls) or password-protected workbook",
    b"\x89HDF": "a NetCDF or HDF5 file",
    b"%PDF": "a PDF document",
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
    """Decode by the byte-order mark, or else as UTF-16, UTF-8 or Windows-1252, whichever fits."""
    for start, kind in _NOT_TEXT.items():
        if content.startswith(start):
            raise InputError(f"{source}: is {kind}, not text; unpack it or save it as CSV")
    marked = _marked_encoding(content)
    try:
        text = content.decode(marked or "utf-8")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        if marked:
            raise InputError(f"{source}, line {line}: is not valid {marked.upper()}") from None
        text = content.decode("cp1252", errors="replace")
        log.warning(
            "%s, line %d: is not UTF-8, so the file is read as Windows-1252; if names come out "
            "wrong, save it as UTF-8",
            source,
            line,
        )
    if "\0" in text:
        raise InputError(f"{source}: holds null bytes, so it is damaged or is not a text file")
    text = text.lstrip("\ufeff").rstrip("\x1a")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return unicodedata.normalize("NFC", text)


def as_seen(text: str) -> str:
    """Text without invisible characters, with plain spaces and hyphens, and composed accents."""
    if text.isascii():
        return text
    text = _OTHER_SPACE.sub(" ", _INVISIBLE.sub("", text))
    return unicodedata.normalize("NFC", text.replace("\u2010", "-").replace("\u2011", "-"))


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:1000]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > len(head) / 4:
            return encoding
    return None
