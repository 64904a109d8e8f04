"""The text of a study file as keys."""

import re
import tomllib
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from ..limits import BUSES, NESTING, TABLE_NAMES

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
    _check_size(text, path)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        hint = ""
        if set(text) & set("“”‘’"):
            hint = " Use straight quotes, not curly ones."
        elif "\\" in text:
            hint = " Write a path with / in place of \\."
        raise InputError(f"{path}: not valid TOML: {error}.{hint}") from None


def _check_size(text: str, path: Path) -> None:
    """tomllib takes a kilobyte for each name of a table, and more for a key with many dots."""
    bare = _STRING_OR_COMMENT.sub(lambda match: "x" + "\n" * match[0].count("\n"), text)
    headers = set(re.findall(r"(?m)^[ \t]*+\[[^\n,#]*+", text))
    dotted_keys = islice(re.finditer(r"\.[\w \t-]*+=", bare), TABLE_NAMES + 1)
    if len(headers) + len(list(dotted_keys)) > TABLE_NAMES:
        raise InputError(
            f"{path}: the file is over the limit of {TABLE_NAMES:,} dotted keys and kinds of table."
        )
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
    ends = np.flatnonzero(steps)
    if len(ends) and np.add.reduceat(codes == ord(","), ends, dtype=np.int32).max() > BUSES:
        raise InputError(f"{path}: a list is over the limit of {BUSES:,} entries.")
