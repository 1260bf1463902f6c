"""Opening files, and the one place where text is decoded."""

import codecs
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from os import PathLike
from pathlib import Path
from typing import BinaryIO

from seisbayes.messages import InputError

FilePath = str | PathLike[str]

MAX_TEXT_BYTES = 512 * 2**20

# UTF-32 comes first, as its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or "\ufffd" for byte in range(128, 256)}
_ROW_OF_NUMBERS = re.compile(r"\d[ \t,;]+[-+]?\d|\d\d *$", re.MULTILINE)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")
_PADDED_WORD = re.compile(r"(?<=[^\d\x00-\x1f])\x00{1,80}(?!\x00)")
"""Fixed-width exports fill a name's field with NULs. A damaged sector has far more."""


def find_file(path: FilePath) -> Path:
    """The file at a path, which may have Windows' backslashes or accents composed another way."""
    for spelling in (str(path), str(path).replace("\\", "/")):
        for form in (spelling, *(unicodedata.normalize(kind, spelling) for kind in ("NFC", "NFD"))):
            with suppress(OSError, ValueError):
                if Path(form).is_file():
                    return Path(form)
    with suppress(OSError):
        if Path(path).is_dir():
            raise InputError(path, "this is a folder, not a file", "name a file in it")
    raise InputError(path, "there is no such file", _likely_name(Path(path)) or "check its name and folder")


def _likely_name(path: Path) -> str:
    """Of a file beside it that differs only in letter case or ending."""
    with suppress(OSError, ValueError):
        for other in sorted(path.parent.iterdir(), key=lambda own: own.name.lower() != path.name.lower()):
            if other.stem.lower() == path.stem.lower() and other.is_file():
                return f"did you mean '{other.name}'"
    return ""


def read_bytes(path: FilePath, count: int | None = None, limit: int = MAX_TEXT_BYTES) -> bytes:
    """The first ``count`` bytes, or the whole of a file no larger than ``limit``."""
    found = find_file(path)
    try:
        if count is None and (size := found.stat().st_size) > limit:
            cause = f"the file has {size / 2**20:.0f} MB, and the limit for its kind is {limit / 2**20:g} MB"
            raise InputError(path, cause, "check that it is the right file, or export a smaller part")
        with found.open("rb") as file:
            data = file.read(count)
    except OSError as error:
        raise InputError(path, f"it cannot be read ({error.strerror})", "check its permissions") from None
    if not data:
        raise InputError(path, "the file is empty", "export or copy it again")
    return data


def decode(data: bytes) -> str:
    """Bytes as text, by the byte-order mark, else as UTF-16 or UTF-8 where they are, else as Western."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, errors="replace")
    even, odd = data[0:400:2], data[1:400:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > 0.7 * len(high) and low.count(0) < 0.1 * len(low):
            return data.decode(encoding, errors="replace")
    # Byte by byte, as files that were edited on two systems mix the two.
    text = data.decode("utf-8", errors="surrogateescape")
    return text if text.isascii() else text.translate(_WESTERN)


def foreign_line(data: bytes) -> int | None:
    """The first line in a code page that is not Western, where three accented letters hardly come in a row."""
    if data.startswith(tuple(mark for mark, _ in _MARKS)) or 0 in data[:400]:
        return None
    text = data.decode("utf-8", errors="surrogateescape")
    found = re.search("[\udc80-\udcff][^\x00-\x7f]{2}", text)
    return text.count("\n", 0, found.start()) + 1 if found else None


def read_text(path: FilePath, limit: int = MAX_TEXT_BYTES) -> str:
    """A text file in any usual encoding, with ``\\n`` line ends and no stray bytes at its end."""
    text = unicodedata.normalize("NFC", decode(read_bytes(path, limit=limit))).replace("\ufeff", "")
    text = re.sub(r"\r\r\n|\r\n?|[\x0b\x0c\x85\u2028\u2029]", "\n", text).rstrip("\x00\x1a")
    text = _PADDED_WORD.sub(lambda padding: " " * len(padding[0]), text) if "\x00" in text else text
    if stray := _CONTROL.search(text):
        # Tapes and DOS leave padding after the last line; anywhere else it means damage.
        tail = text[stray.start() :]
        if stray.start() == 0 or len(tail) > 4096 or _ROW_OF_NUMBERS.search(tail):
            place = f"line {text.count(chr(10), 0, stray.start()) + 1}"
            raise InputError(path, "the file holds binary data, not text", "export it as text again", place)
        text = text[: stray.start()]
    return text


@contextmanager
def created(path: FilePath) -> Iterator[BinaryIO]:
    """A file to write, which takes the place of an older one only when it is complete."""
    partial = Path(f"{path}.partial")
    try:
        partial.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("wb") as file:
            yield file
        partial.replace(path)
    except OSError as error:
        raise InputError(path, f"it cannot be written ({error.strerror})", "choose another place") from None
    finally:
        with suppress(OSError):
            partial.unlink()


def one_line(text: str) -> str:
    """Text from a user, made safe for a line of a header."""
    return " ".join("".join(letter if letter.isprintable() else " " for letter in text).split())


def quoted(text: str) -> str:
    """Text from a file, short enough for a message."""
    text = one_line(text[:200])
    return f"'{text[:40]}...'" if len(text) > 40 else f"'{text}'"
