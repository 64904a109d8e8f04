"""The folder of finished days: one small JSON file each, written in full or not at all."""

import hashlib
import json
from datetime import date
from importlib.resources import files
from pathlib import Path
from typing import Any

from ...remedies.days import Day, Options
from ..files.saving import check_targets, write_files


class KeptDays:
    """A file's name holds a hash of all that the day depends on, so runs can share a folder."""

    def __init__(self, folder: Path, fingerprint: str, options: Options) -> None:
        self._folder = folder
        self._key = _digest([fingerprint, options, _program()])
        check_targets([self._path(date.min)], (), folder)

    def get(self, day: date) -> Day | None:
        """None if it is not there, or was damaged."""
        try:
            kept = json.loads(self._path(day).read_bytes())
            if kept["check"] == self._check(day, kept["day"]):
                return Day.from_dict(kept["day"])
        except (OSError, ValueError, LookupError, TypeError, RecursionError):
            pass
        return None

    def put(self, day: Day) -> None:
        fields = day.to_dict()
        text = json.dumps({"day": fields, "check": self._check(day.date, fields)})
        write_files({self._path(day.date): text.encode()}, (), self._folder)

    def _path(self, day: date) -> Path:
        return self._folder / f"{day}-{self._key[:16]}.json"

    def _check(self, day: date, fields: Any) -> str:
        return _digest([self._key, str(day), fields])


def _digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()


def _program() -> str:
    """A hash of the source, as two installs from git can have one version number."""
    digest = hashlib.sha256()
    for package in ("mpqp", "powermarket"):
        for path in sorted(Path(str(files(package))).rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()
