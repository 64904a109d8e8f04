"""What a subcommand hands back."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple


class Reply(NamedTuple):
    """Only the form that was asked for is made, and the files are written after it is printed."""

    fields: Callable[[], dict[str, Any]]
    text: Callable[[], str]
    files: Sequence[tuple[Path, Callable[[Path], None]]] = ()

    def json(self) -> str:
        """Strict JSON in ASCII: a number that is not finite becomes null."""
        import json

        fields = self.fields()
        try:
            return json.dumps(fields, allow_nan=False)
        except ValueError:
            return json.dumps(json.loads(json.dumps(fields), parse_constant=lambda _: None))
