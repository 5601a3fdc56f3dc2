"""Reading a text file that a person saved, in whatever encoding their editor chose."""

import codecs
from pathlib import Path

from gmcrt.errors import InputError

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, count: int) -> bytes:
    """At most `count` bytes from the start of a file."""
    try:
        with path.open("rb") as file:
            return file.read(count)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None


def decode(data: bytes) -> str:
    """The text of a file, with lines ending in a bare newline and no byte-order mark.

    Bytes of a legacy code page become surrogates, as in file names, and so stay distinct from any
    character that has a meaning to us: no code page is guessed.
    """
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError("is a workbook or an archive; save it as plain text or CSV")
    if data.startswith(b"\x1f\x8b"):
        raise InputError("is compressed; unpack it with gunzip")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and 0 in data[:200]:
        big_endian = data[:200:2].count(0) > data[1:200:2].count(0)
        encoding = "utf-16-be" if big_endian else "utf-16-le"
    try:
        text = data.decode(encoding, "surrogateescape" if encoding == "utf-8" else "strict")
    except UnicodeDecodeError:
        raise InputError("is not a text file, or is cut short") from None
    if "\0" in text:
        raise InputError("is not a text file")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    # Joined files have marks in the middle, and DOS programs end a file with Ctrl-Z.
    return text.replace("\ufeff", "").rstrip("\x1a")
