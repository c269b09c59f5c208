"""Bytes to text, in the encodings that editors and spreadsheets save."""

import codecs

from ..model.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decode(data: bytes, encoding: str | None = None, warnings: list[str] | None = None) -> str:
    """The text, with plain newlines. A file cannot say which legacy code page it is in, so that guess is a warning."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data[:2000])
    try:
        text = data.decode(encoding or marked or "utf-8")
    except LookupError:
        raise InputError(f"encoding: unknown name {encoding!r}") from None
    except UnicodeError as error:
        if encoding or marked or data.startswith(codecs.BOM_UTF8):
            raise InputError(f"is not valid {encoding or marked or 'utf-8'}: {error}") from None
        text = data.decode("cp1252", errors="backslashreplace")
        if warnings is not None:
            warnings.append("the file is not UTF-8 and was read as Windows-1252; if ids look wrong, give --encoding")
    if "\0" in text:
        raise InputError("is not a text file")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _unmarked_utf16(head: bytes) -> str | None:
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
