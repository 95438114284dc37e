"""Users' text files, in whatever encoding an editor or a spreadsheet saved them."""

import codecs
from pathlib import Path

from ribsweep.errors import RequestError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(limit + 1) if path.stat().st_size <= limit else None
    except OSError as error:
        raise RequestError(f"Cannot read {path}: {error.strerror}.") from error
    if content is None or len(content) > limit:
        raise RequestError(f"{path} is larger than the limit of {limit // 2**20} MiB.")
    return content


def _encodings(content: bytes) -> list[str]:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return [encoding]
    start = content[:2000]
    if start.count(0) > len(start) / 4:  # ASCII in UTF-16 has a zero in every other byte
        return ["utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"]
    return ["utf-8", "cp1252"]


def decode(content: bytes, path: Path) -> str:
    """The text, with plain line ends and without marks of byte order or of the file's end."""
    for encoding in _encodings(content):
        try:
            text = content.decode(encoding).lstrip("\ufeff").rstrip("\x1a\0")
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    raise RequestError(f"{path} is not text in UTF-8, UTF-16 or Windows-1252: save it as UTF-8.")


def as_spreadsheet_text(text: str) -> str:
    """Text for a CSV cell, with an apostrophe first if a spreadsheet would run it as a formula."""
    is_formula = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
    return "'" + text if is_formula else text
