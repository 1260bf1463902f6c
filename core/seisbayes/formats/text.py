"""Opening files, and the one place where text is decoded."""

import codecs
import io
import re
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from os import PathLike
from pathlib import Path
from typing import BinaryIO

from seisbayes.messages import InputError

FilePath = str | PathLike[str]

MAX_TEXT_BYTES = 512 * 2**20
_BLOCK_BYTES = 2**20

# UTF-32 comes first, as its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or "\ufffd" for byte in range(128, 256)}
_UNDECODED = re.compile("[\udc80-\udcff]")
_ROW_OF_NUMBERS = re.compile(r"\d[ \t,;]+[-+]?\d|\d\d *$", re.MULTILINE)
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x1f]")
_NOT_CONTROL = bytes([*range(9, 14), *range(32, 256)])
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


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, by the byte-order mark or by where the zeros are."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:400:2], data[1:400:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > 0.7 * len(high) and low.count(0) < 0.1 * len(low):
            return encoding
    return None


def _utf8_or_western(data: bytes) -> str:
    try:
        return data.decode()
    except UnicodeDecodeError:
        # Byte by byte, as files that were edited on two systems mix the two.
        return _UNDECODED.sub(lambda byte: _WESTERN[ord(byte[0])], data.decode(errors="surrogateescape"))


def decode(data: bytes) -> str:
    """Bytes as text, by the byte-order mark, else as UTF-16 or UTF-8 where they are, else as Western."""
    encoding = _wide_encoding(data)
    return data.decode(encoding, errors="replace") if encoding else _utf8_or_western(data)


def foreign_line(data: bytes) -> int | None:
    """The first line in a code page that is not Western, where three accented letters hardly come in a row."""
    if data.startswith(tuple(mark for mark, _ in _MARKS)) or 0 in data[:400]:
        return None
    text = data.decode("utf-8", errors="surrogateescape")
    found = re.search("[\udc80-\udcff][^\x00-\x7f]{2}", text)
    return text.count("\n", 0, found.start()) + 1 if found else None


def blocks(data: bytes) -> Iterator[bytes]:
    """Text in pieces of whole lines, so that working on it makes no large copies. There is at least one."""
    start = 0
    while 0 < (end := data.find(b"\n", start + _BLOCK_BYTES) + 1) < len(data):
        yield data[start:end]
        start = end
    yield data[start:]


def _tidy_block(block: bytes, tidy: Callable[[str], str]) -> bytes:
    if not block.isascii() or 0 in block:
        text = unicodedata.normalize("NFC", _utf8_or_western(block)).replace("\ufeff", "")
        text = text.replace("\x85", "\n").replace("\u2028", "\n").replace("\u2029", "\n")
        text = _PADDED_WORD.sub(lambda padding: " " * len(padding[0]), text) if "\x00" in text else text
        block = tidy(text).encode()
    for end in (b"\r\r\n", b"\r\n", b"\r", b"\x0b", b"\x0c"):
        block = block.replace(end, b"\n") if end[0] in block else block
    return block


def read_utf8(path: FilePath, limit: int = MAX_TEXT_BYTES, tidy: Callable[[str], str] = str) -> bytes:
    """As `read_text`, in UTF-8. ``tidy`` is applied to the runs of lines that are not all ASCII."""
    data = read_bytes(path, limit=limit)
    if encoding := _wide_encoding(data):
        data = data.decode(encoding, errors="replace").encode()
    data = data.rstrip(b"\x00\x1a")
    text, first_stray = io.BytesIO(), None
    for block in blocks(data):
        block = _tidy_block(block, tidy)
        if first_stray is None and block.translate(None, _NOT_CONTROL):
            first_stray = text.tell() + next(_CONTROL.finditer(block)).start()
        text.write(block)
    data = text.getvalue()
    if first_stray is None:
        return data
    # Tapes and DOS leave padding after the last line; anywhere else it means damage.
    tail = data[first_stray:].decode()
    if first_stray == 0 or len(tail) > 4096 or _ROW_OF_NUMBERS.search(tail):
        place = f"line {data.count(10, 0, first_stray) + 1}"
        raise InputError(path, "the file holds binary data, not text", "export it as text again", place)
    return data[:first_stray]


def read_text(path: FilePath, limit: int = MAX_TEXT_BYTES) -> str:
    """A text file in any usual encoding, with ``\\n`` line ends and no stray bytes at its end."""
    return read_utf8(path, limit).decode()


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
