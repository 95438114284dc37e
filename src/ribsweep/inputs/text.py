"""Users' text files, in whatever encoding an editor or a spreadsheet saved them."""

import codecs
import contextlib
import logging
import re
from pathlib import Path

from ribsweep.errors import RequestError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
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


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:2000]
    if start.count(0) > len(start) / 4:  # ASCII in UTF-16 has a zero in every other byte
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    return None


def _decode_narrow(content: bytes, path: Path) -> str:
    """UTF-8, with any bytes that are not UTF-8 taken as Windows-1252."""
    with contextlib.suppress(UnicodeDecodeError):
        return content.decode("utf-8")
    text = content.decode("utf-8", "surrogateescape")
    # Western words have single accented letters; other scripts' code pages make long runs.
    if re.search("[\udc80-\udcff][^ -~\r\n\t]{2}", text):
        logging.getLogger("ribsweep").warning(
            "%s is not UTF-8 and was read as Windows-1252. If its words look wrong, save it as "
            "UTF-8.",
            path,
        )
    return re.sub(
        "[\udc80-\udcff]+",
        lambda match: match[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace"),
        text,
    )


def decode(content: bytes, path: Path) -> str:
    """The text, with plain line ends, and without what saving or pasting has put around it."""
    encoding = _wide_encoding(content)
    text = content.decode(encoding, "replace") if encoding else _decode_narrow(content, path)
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise RequestError(f"{path} is not text: it holds a zero byte.")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return re.sub(r"(?m)^```\w*$", "", text) if "`" in text else text


def as_spreadsheet_text(text: str) -> str:
    """Text for a CSV cell, with an apostrophe first if a spreadsheet would run it as a formula."""
    is_formula = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
    return "'" + text if is_formula else text
