"""Writing files all at once or not at all."""

import contextlib
import os
import stat
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, BinaryIO

from ..errors import InputError


def as_path(name: str, value: Any) -> Path:
    if not isinstance(value, str | os.PathLike) or "\0" in str(value):
        raise InputError(f"{name} must be a path, but is {value!r}")
    return Path(value)


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place, and the permissions, of `path` once it is written in full."""
    with writing(path):
        target = _target(path)
        draft = _draft(target.parent)
        try:
            with open(draft, "xb") as file:
                with contextlib.suppress(OSError):
                    draft.chmod(stat.S_IMODE(target.stat().st_mode))
                yield file
                _sync(file)
            os.replace(draft, target)
        finally:
            with contextlib.suppress(OSError):
                draft.unlink()


def write_together(contents: Mapping[Path, bytes | None]) -> None:
    """No file changes until all are on the disk. None removes a file."""
    with contextlib.ExitStack() as stack:
        for path, data in contents.items():
            if data is not None:
                file = stack.enter_context(replacing(path))
                file.write(data)
                _sync(file)
    for path, data in contents.items():
        if data is None:
            with writing(path):
                path.unlink(missing_ok=True)


def check_writable(path: Path, folder_to_come: bool = False) -> None:
    """Raise now what `replacing` would raise later, when the folder has been made if it is due."""
    with writing(path):
        folder = _target(path).parent
        if folder_to_come:
            folder = next(above for above in (folder, *folder.parents) if above.exists())
        draft = _draft(folder)
        draft.touch(exist_ok=False)
        draft.unlink()


@contextlib.contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn the system's refusal into an error that names the file and the cause."""
    try:
        yield
    except FileNotFoundError:
        raise InputError(f"cannot write {path}: there is no folder {path.parent}") from None
    except (NotADirectoryError, FileExistsError):
        raise InputError(f"cannot write {path}: a file is where a folder should be") from None
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None


def _target(path: Path) -> Path:
    """Where the path leads, if nothing but an ordinary file is there."""
    with contextlib.suppress(FileNotFoundError):
        if not stat.S_ISREG(path.stat().st_mode):
            raise OSError("it is a folder, a pipe or a device")
    return Path(os.path.realpath(path))


def _draft(folder: Path) -> Path:
    return folder / f".mpqp-{os.urandom(6).hex()}.tmp"


def _sync(file: BinaryIO) -> None:
    file.flush()
    os.fsync(file.fileno())
