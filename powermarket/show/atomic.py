"""Writing files in full or not at all."""

import os
import stat
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from ..errors import InputError


def as_path(value: object) -> Path:
    if not isinstance(value, str | os.PathLike) or not str(value) or "\0" in str(value):
        raise InputError(f"{value!r} is not a path.")
    return Path(value)


def check_writable(path: Path, to_make: Path | None = None) -> None:
    """Raise now what writing would raise later, but for the lack of the folder `to_make`."""
    with _writing(path):
        folder = _target(path).parent
        if to_make and Path(os.path.realpath(to_make)).is_relative_to(folder):
            folder = next(above for above in (folder, *folder.parents) if above.exists())
        draft = _draft(folder)
        draft.touch(exist_ok=False)
        draft.unlink()


def write_files(contents: Mapping[Path, bytes | None], to_make: Path | None = None) -> None:
    """No file changes until all are on the disk. None removes a file that would be out of date."""
    drafts: dict[Path, Path] = {}
    try:
        if to_make:
            with _writing(to_make):
                to_make.mkdir(parents=True, exist_ok=True)
        for path, data in contents.items():
            with _writing(path):
                target = _target(path)
                if data is not None:
                    drafts[path] = _draft(target.parent)
                    _fill(drafts[path], data, like=target)
        for path in contents:
            with _writing(path):
                if path in drafts:
                    os.replace(drafts[path], os.path.realpath(path))
                else:
                    path.unlink(missing_ok=True)
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()


def _target(path: Path) -> Path:
    """Where the path leads, if nothing but a file that may be replaced is there."""
    with suppress(FileNotFoundError):
        mode = path.stat().st_mode
        if not stat.S_ISREG(mode):
            raise OSError("it is a folder" if stat.S_ISDIR(mode) else "it is not an ordinary file")
        if not os.access(path, os.W_OK):
            raise OSError("it is read-only")
    return Path(os.path.realpath(path))


def _draft(folder: Path) -> Path:
    return folder / f".powermarket-{os.urandom(6).hex()}.tmp"


def _fill(draft: Path, data: bytes, like: Path) -> None:
    with draft.open("xb") as file:
        with suppress(OSError):
            draft.chmod(stat.S_IMODE(like.stat().st_mode))
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        raise InputError(f"cannot write {path}: there is no folder {path.parent}.") from None
    except (NotADirectoryError, FileExistsError):
        raise InputError(f"cannot write {path}: a file is where a folder should be.") from None
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}.") from None
