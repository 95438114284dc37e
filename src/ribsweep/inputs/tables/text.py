"""Users' text files, in whatever encoding an editor or a spreadsheet saved them."""

import codecs
import contextlib
import logging
import re
from pathlib import Path

from ribsweep.errors import RequestError
from ribsweep.inputs.units.conversions import is_unit

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Those that keep a degree sign or a mu elsewhere than Windows-1252 does.
_CODE_PAGES = ("gb18030", "cp932", "cp949", "cp950", "euc_jp", "cp850", "mac_roman", "koi8_r")
_SIGNED = re.compile("[!-~°º˚µμ²³·℃℉\u3380-\u33df]+")
# How a spreadsheet's formula starts. Text that looks guarded is guarded again, to read back intact.
FORMULA = r"'*(?:[\t\r]|\s*[-=+@])"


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


def _signs_in_units(text: str) -> int:
    """How many different words are units with a sign beyond ASCII, such as °C."""
    words = set(re.split(r"""[\s,;|"'=\[\]()（）［］【】]+[-+0-9.]*""", text[: 2**16]))
    # A lone letter of Windows-1252, such as ø, is a degree sign in some other code page.
    signs = (word for word in words - {"°", "º", "˚"} if not word.isascii())
    return sum(is_unit(word) for word in signs if _SIGNED.fullmatch(word))


def _decode_narrow(content: bytes, path: Path) -> str:
    """UTF-8, with any other bytes taken as Windows-1252, unless the units show another page."""
    with contextlib.suppress(UnicodeDecodeError):
        return content.decode("utf-8")
    escaped = content.decode("utf-8", "surrogateescape")
    western = re.sub(
        "[\udc80-\udcff]+",
        lambda match: match[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace"),
        escaped,
    )
    page, text, most = "Windows-1252", western, _signs_in_units(western)
    for other in _CODE_PAGES:
        with contextlib.suppress(UnicodeDecodeError):
            if (count := _signs_in_units(decoded := content.decode(other))) > most:
                page, text, most = other, decoded, count
    # Western words have single accented letters; other scripts' code pages make long runs.
    if text is not western or re.search("[\udc80-\udcff][^ -~\r\n\t]{2}", escaped):
        logging.getLogger("ribsweep").warning(
            "%s is not UTF-8 and was read as %s. If its words look wrong, save it as UTF-8.",
            *(path, page),
        )
    return text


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
    return "'" + text if re.match(FORMULA, text) else text
