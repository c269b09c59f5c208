"""Decode bytes to text, in the encodings that editors and spreadsheets save."""

import codecs

from ..model.errors import InputError

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE_BYTES = 2000
_DOS_END_OF_FILE = "\x1a"


def decode(data: bytes, encoding: str | None = None, warnings: list[str] | None = None) -> str:
    """Return a file's text, with plain newlines.

    With no `encoding`, it is detected. A file cannot say which legacy code page it is in, so that guess is added to
    `warnings`.
    """
    known_encoding = encoding or _detect_utf16_or_32(data)
    try:
        text = data.decode(known_encoding or "utf-8")
    except LookupError:
        raise InputError(f"encoding: unknown name {encoding!r}") from None
    except UnicodeError as error:
        if known_encoding or data.startswith(codecs.BOM_UTF8):
            raise InputError(f"is not valid {known_encoding or 'utf-8'}: {error}") from None
        text = data.decode("cp1252", errors="backslashreplace")
        if warnings is not None:
            warnings.append("the file is not UTF-8 and was read as Windows-1252; if ids look wrong, give --encoding")
    if "\0" in text:
        raise InputError("is not a text file")
    text = text.lstrip("\N{BYTE ORDER MARK}").rstrip(_DOS_END_OF_FILE)
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _detect_utf16_or_32(data: bytes) -> str | None:
    """Return the encoding that a byte order mark names, or else UTF-16 if every other byte is mostly zero."""
    for mark, name in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return name
    sample = data[:_SAMPLE_BYTES]
    even_zeros = sample[0::2].count(0)
    odd_zeros = sample[1::2].count(0)
    # In UTF-16, an ASCII character is two bytes of which one is zero, and always the same one of the two.
    if max(even_zeros, odd_zeros) > len(sample) / 4 and min(even_zeros, odd_zeros) < len(sample) / 20:
        return "utf-16-be" if even_zeros > odd_zeros else "utf-16-le"
    return None
