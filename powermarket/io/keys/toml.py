"""The text of a study file as keys."""

import re
import tomllib
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from ..limits import NESTING

_STRING_OR_COMMENT = re.compile(
    r'''"""(?:[^"\\]|\\.|"(?!""))*+(?:"{3,5})?|'{3}(?:[^']|'(?!''))*+(?:'{3,5})?'''
    r"""|"(?:[^"\\\n]|\\.)*+"?|'[^'\n]*+'?|#[^\n]*+""",
    re.DOTALL,
)
_DOTTED = re.compile(rf"\.(?:[\w \t-]*+\.){{{NESTING - 1}}}")


def parse_toml(text: str, path: Path) -> dict[str, Any]:
    # Text pasted from a web page has no-break spaces, which TOML allows only within quotes.
    if "\xa0" in text:
        text = re.sub(r"""("[^"\n]*"|'[^'\n]*')|\xa0""", lambda match: match[1] or " ", text)
    # A file copied from a manual may still have the fence of its code block.
    text = re.sub(r"(?m)^```\w*[ \t]*$", "", text)
    _check_nesting(text, path)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        hint = ""
        if set(text) & set("“”‘’"):
            hint = " Use straight quotes, not curly ones."
        elif "\\" in text:
            hint = " Write a path with / in place of \\."
        raise InputError(f"{path}: not valid TOML: {error}.{hint}") from None


def _check_nesting(text: str, path: Path) -> None:
    """The time and memory that tomllib takes for a key grow with the square of its dots."""
    bare = _STRING_OR_COMMENT.sub(lambda match: "x" + "\n" * match[0].count("\n"), text)
    codes = np.frombuffer(bare.encode("ascii", "replace"), np.uint8)
    steps = np.isin(codes, list(b"[{")).view(np.int8) - np.isin(codes, list(b"]}")).view(np.int8)
    deep = np.cumsum(steps, dtype=np.int32) > NESTING
    dotted = _DOTTED.search(bare)
    if dotted or deep.any():
        line = bare.count("\n", 0, dotted.start() if dotted else int(deep.argmax())) + 1
        raise InputError(
            f"{path}, line {line}: the nesting of {'this key' if dotted else 'these brackets'} is "
            f"over the limit of {NESTING} levels."
        )
