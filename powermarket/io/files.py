"""The one place that opens users' files and decodes their text."""

import codecs
import re
from pathlib import Path

from ..errors import InputError
from ..model.suggest import did_you_mean

# UTF-32 comes first, because its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_bytes(path: Path, megabytes: int) -> bytes:
    limit = megabytes * 10**6
    try:
        if path.is_dir():
            raise InputError(f"{path}: this is a folder, not a file.")
        if (size := path.stat().st_size) <= limit:
            with path.open("rb") as file:
                data = file.read(size or limit + 1)  # a pipe has no size
            size = len(data)
    except FileNotFoundError:
        hint = did_you_mean(path.name, neighbours(path))
        raise InputError(f"{path}: there is no such file.{hint}") from None
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: {getattr(error, 'strerror', error)}.") from None
    if size > limit:
        raise InputError(f"{path}: the file is over the limit of {megabytes} MB.")
    return data


def neighbours(path: Path) -> list[str]:
    """The names in the same folder."""
    try:
        return sorted(other.name for other in path.parent.iterdir())
    except (OSError, ValueError):
        return []


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_text(path: Path, megabytes: int) -> str:
    if is_workbook(data := read_bytes(path, megabytes)):
        raise InputError(f"{path}: this is a workbook or an archive, not plain text.")
    return decode(data, path)


def decode(data: bytes, path: Path) -> str:
    """The file's text, whatever its encoding, with "\\n" for every line end."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and 4 * data[:200].count(0) > len(data[:200]):
        encoding = "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding not in (None, "utf-8-sig"):
            raise InputError(f"{path}: this is not a text file, or it is damaged.") from None
        # Code pages agree on ASCII, so a wrong guess can change no number.
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    if "\r" in text:
        windows = text.replace("\r\n", "\n")
        mixed = "\r" in windows
        text = re.sub(r"\r\r\n|\r\n?", "\n", text) if mixed else windows
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file, or it is damaged.")
    if not text or text.isspace():
        raise InputError(f"{path}: the file is empty.")
    return text


def shown(value: object) -> str:
    """A user's value as a message quotes it."""
    text = f'"{value}"' if isinstance(value, str) else str(value)
    text = text if len(text) <= 60 else text[:57] + "..."
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)
