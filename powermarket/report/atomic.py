"""Writing files in full or not at all, and never over an input."""

import os
import stat
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from ..errors import InputError


def check_targets(
    targets: Iterable[Path], inputs: Sequence[Path], to_make: Path | None = None
) -> None:
    """Raise now what `write_files` would raise later."""
    for path in targets:
        _spare(path, inputs)
        _check_writable(path, to_make)


def write_files(
    contents: Mapping[Path, bytes | None], inputs: Sequence[Path], to_make: Path | None = None
) -> None:
    """No file changes until all are on the disk. None removes a file that would be out of date."""
    for path in contents:
        _spare(path, inputs)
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


def _spare(path: Path, inputs: Sequence[Path]) -> None:
    for source in inputs:
        with suppress(OSError):
            if path.samefile(source):
                raise InputError(
                    f"{path} is an input of this run, and would be overwritten. "
                    "Write to another place."
                )


def _check_writable(path: Path, to_make: Path | None) -> None:
    with _writing(path):
        folder = _target(path).parent
        if to_make and Path(os.path.realpath(to_make)).is_relative_to(folder):
            folder = next(above for above in (folder, *folder.parents) if above.exists())
        draft = _draft(folder)
        draft.touch(exist_ok=False)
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
