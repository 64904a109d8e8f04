"""The text of a study file as keys."""

import re
import tomllib
from pathlib import Path
from typing import Any

from ...errors import InputError


def parse_toml(text: str, path: Path) -> dict[str, Any]:
    # Text pasted from a web page has no-break spaces, which TOML allows only within quotes.
    if "\xa0" in text:
        text = re.sub(r"""("[^"\n]*"|'[^'\n]*')|\xa0""", lambda match: match[1] or " ", text)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        hint = ""
        if set(text) & set("“”‘’"):
            hint = " Use straight quotes, not curly ones."
        elif "\\" in text:
            hint = " Write a path with / in place of \\."
        raise InputError(f"{path}: not valid TOML: {error}.{hint}") from None
