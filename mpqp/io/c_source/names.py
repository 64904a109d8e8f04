"""The outputs that a user chooses, and the names of the parts of θ and x as C macros."""

import re
import unicodedata
from typing import Any

import numpy as np

from ..._util.arrays import Ints
from ...core.indices import as_indices
from ...core.problem import Problem
from ...errors import InputError

_LONGEST = 40  # characters of a name; C99 promises to tell macros apart by their first 63


def chosen_outputs(problem: Problem, outputs: Any) -> Ints:
    """Indices of x, from indices, names, CVXPY Variables, or a list that mixes them."""
    if outputs is None:
        return np.arange(problem.n)
    # A list of booleans is one mask.
    is_mixed = isinstance(outputs, list | tuple) and not all(
        isinstance(part, bool | np.bool_) for part in outputs
    )
    parts = []
    for part in outputs if is_mixed else [outputs]:
        part = part.name() if callable(getattr(part, "name", None)) else part
        if isinstance(part, str) and part not in problem.x_names:
            known = ", ".join(map(repr, problem.x_names)) or "none"
            raise InputError(f"outputs holds {part!r}, but the names in x are: {known}")
        part = problem.x_names[part] if isinstance(part, str) else part
        parts.append(as_indices("outputs", part, problem.n).ravel())
    indices = np.concatenate(parts)
    if not len(indices):
        raise InputError("outputs must choose at least one entry of x")
    if (counts := np.bincount(indices)).max() > 1:
        raise InputError(f"outputs chooses x[{counts.argmax()}] more than once")
    return indices


def macros(problem: Problem, outputs: Ints, prefix: str) -> str:
    """Where each named part is in the arrays theta and x. A part that x lacks is left out."""
    place = np.full(problem.n, -1)
    place[outputs] = np.arange(len(outputs))
    in_x = {name: place[part] for name, part in problem.x_names.items()}
    lines: list[str] = []
    taken: set[str] = set()
    for array, parts in (("theta", problem.theta_names), ("x", in_x)):
        for name, part in parts.items():
            if not part.size or part.min() < 0:
                continue
            macro = stem = f"{prefix}_{array.upper()}_{_identifier(name)}"
            while taken & (own := {macro, f"{macro}_SIZE", f"{macro}_INDICES"}):
                macro = f"{stem}_{len(lines)}" if macro == stem else f"{macro}_"
            taken |= own
            flat, shape = np.ravel(part).tolist(), " by ".join(map(str, part.shape))
            note = f", {shape}, row by row" if part.ndim > 1 else ""
            lines.append(f'/* "{_comment(name)}" in {array}{note} */')
            if flat == list(range(flat[0], flat[0] + len(flat))):
                lines.append(f"#define {macro} {flat[0]}")
            else:
                lines.append(f"#define {macro}_INDICES {{{', '.join(map(str, flat))}}}")
            lines.append(f"#define {macro}_SIZE {len(flat)}")
    title = "\n/* Named parts: where each starts (or its indices, if apart) and its size. */"
    return "\n".join([title, *lines, ""]) if lines else ""


def _identifier(name: str) -> str:
    """Accents are dropped and Greek letters spelled out. Anything else becomes _."""

    def spelled(match: re.Match[str]) -> str:
        words = unicodedata.name(match[0], "?").split()
        if words[0] == "GREEK" and words[-1].isalpha():
            return words[-1].title() if "CAPITAL" in words else words[-1].lower()
        return "" if words[0] == "COMBINING" else "_"

    text = re.sub(r"[^A-Za-z0-9]", spelled, unicodedata.normalize("NFKD", name))
    return re.sub("_+", "_", text).strip("_")[:_LONGEST] or "unnamed"


def _comment(name: str) -> str:
    """With no character that could end a comment, join two lines or start a trigraph."""
    return re.sub(r"[^A-Za-z0-9 _.,:;()\[\]+=-]", lambda m: f"<U+{ord(m[0]):04X}>", name[:200])
