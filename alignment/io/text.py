"""The one place that turns a file's bytes into text, and words into numbers."""

import codecs
import re
import stat
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from alignment._util.arrays import Floats
from alignment.errors import InstepError
from alignment.io.limits import HUGE_COORDINATE, TEXT_BYTES

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SPLIT_AT_ONCE = 1 << 20
_SAMPLE = 4096
_NAMES_WITHIN = 100_000
_SCRIPTS = (
    ("cp1251", "а-яё"),
    ("euc_kr", "가-힣"),
    ("gb2312", "一-鿿"),
    ("cp932", "ぁ-ヿ一-鿿０-ｚ"),
)
_PAGE_NAMES = {
    "cp1251": "Cyrillic",
    "euc_kr": "Korean",
    "gb2312": "Chinese",
    "cp932": "Japanese",
    "cp1252": "Western",
}


def check_file(path: Path, limit: float) -> None:
    """Refuse what is absent, empty, too large or no plain file (a pipe would block for ever)."""
    try:
        status = path.stat()
        if stat.S_ISREG(status.st_mode):
            path.open("rb").close()
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InstepError(f"{path}: cannot be opened ({cause}). Check the path.") from None
    if not stat.S_ISREG(status.st_mode):
        kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a pipe or a device"
        raise InstepError(f"{path}: is {kind}. Give a file.")
    if not status.st_size:
        raise InstepError(f"{path}: is empty. Export or copy it again.")
    if status.st_size > limit:
        raise InstepError(
            f"{path}: is {status.st_size / 2**30:.1f} GiB; the limit is {limit / 2**30:g} GiB. "
            "Export a shorter part of it."
        )


def read_text(path: str | Path) -> str:
    """The file's text with "\\n" line ends, whatever its encoding, marks and line ends."""
    return read_noting_encoding(Path(path))[0]


def read_noting_encoding(path: Path) -> tuple[str, list[str]]:
    """As `read_text`, with a note for the user where the encoding had to be estimated."""
    check_file(path, TEXT_BYTES)
    with path.open("rb") as file:
        encoding = _wide_encoding(start := file.read(_SAMPLE))
        if not encoding and b"\0" in start.rstrip(b"\0") + start[:1]:
            cure = "Check that its ending is right."
            if path.suffix.lower() == ".dat":
                cure = "Each program has a binary DAT of its own: export the recording as text."
            raise InstepError(f"{path}: is not a text file. {cure}")
        file.seek(0)
        data = file.read()
    try:
        text, page = (data.decode(encoding), None) if encoding else _decode(data)
    except UnicodeDecodeError:
        raise InstepError(f"{path}: is cut off or damaged: it is not valid {encoding}.") from None
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    # Old programs end a file with Ctrl-Z or pad it with zeros.
    return text.replace("\ufeff", "").rstrip("\0\x1a"), [_encoding_note(page)] if page else []


def split_lines(text: str, start: int = 0) -> Iterator[str]:
    """As `text[start:].split("\\n")`, in pieces, between which another thread can have the GIL."""
    while (stop := text.find("\n", start + _SPLIT_AT_ONCE)) >= 0:
        yield from text[start:stop].split("\n")
        start = stop + 1
    yield from text[start:].split("\n")


def decode(data: bytes) -> str:
    """UTF-8, or else the likeliest code page. Only names depend on it, never numbers."""
    return _decode(data)[0]


def _decode(data: bytes) -> tuple[str, str | None]:
    """The text, and the code page that was estimated if it is not valid UTF-8."""
    try:
        return data.decode("utf-8"), None
    except UnicodeDecodeError:
        page = _code_page(data[:_NAMES_WITHIN])
        return data.decode(page, "replace"), page


def _encoding_note(page: str) -> str:
    if page == "utf-8":
        return "Some of its bytes are not UTF-8, and stand as \ufffd in names."
    return f"It is not UTF-8, so names were read in the {_PAGE_NAMES[page]} code page."


def _code_page(data: bytes) -> str:
    """The encoding in which the bytes above ASCII spell words of one script."""
    high = bytes(byte for byte in data if byte > 127)
    if data.decode("utf-8", "replace").count("\ufffd") < len(high) / 4:
        return "utf-8"
    for page, letters in _SCRIPTS:
        text = data.decode(page, "replace")
        foreign = re.findall(r"[^\0-\x7f]", text)
        # Western text has its accents one or two at a time, among plain letters.
        words = re.search(f"(?<![a-z])[{letters}]{{{3 if page == 'cp1251' else 2}}}", text)
        if words and len(re.findall(f"[{letters}]", text)) > 0.75 * len(foreign):
            return page
    return "cp1252"


def numbers(words: Sequence[str]) -> Floats:
    """Finite numbers, with a decimal point or comma. Raises ValueError with the word at fault."""
    try:
        values = np.array(words, dtype=float)
    except ValueError:
        values = np.array([_number(word) for word in words])
    if not (usable := np.abs(values) < HUGE_COORDINATE).all():
        raise ValueError(repr(words[int(usable.argmin())][:30]))
    return values


def part_glued_numbers(text: str) -> str:
    """Fields of a fixed width leave no space before a minus that fills one: "0.0-5.0"."""
    return re.sub(r"-(?<=[\d.]-)(?=[\d.])", " -", text)


def plain_rows(rows: Sequence[str], delimiter: str | None, width: int) -> Floats | None:
    """(rows, width) by NumPy's quick parser; None if anything in them needs a closer look."""
    try:
        values = np.loadtxt(rows, delimiter=delimiter, comments=None, ndmin=2)
    except ValueError:
        return None
    return values if values.shape == (len(rows), width) else None


def _number(word: str) -> float:
    try:
        return float(word.replace(",", ".").replace("−", "-"))
    except ValueError:
        raise ValueError(repr(word[:30])) from None


def _wide_encoding(start: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    # Unmarked UTF-16 of mostly Latin text has a zero in every other byte.
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > 0.4 * len(start) and min(even, odd) < 0.02 * len(start):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
