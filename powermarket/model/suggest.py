"""The nearest valid name to a mistyped one."""

from collections.abc import Iterable


def did_you_mean(word: object, choices: Iterable[object]) -> str:
    """A sentence to append to a message, with its leading space, or "" if nothing is near.

    >>> did_you_mean("capcity", ["bus", "capacity"])
    ' Did you mean "capacity"?'
    >>> did_you_mean(31, [1, 2, 30])
    ' Did you mean 30?'
    """
    from difflib import get_close_matches

    choices = list(choices)
    if isinstance(word, int) and choices and all(isinstance(c, int) for c in choices):
        return f" Did you mean {min(choices, key=lambda c: abs(int(str(c)) - word))}?"
    spelled = {str(choice).casefold(): choice for choice in choices}
    typed = str(word).casefold()[:100]
    near = (
        [c for c in spelled if c.startswith(f"{typed}_")]  # "case24" is no slip for "case14"
        or get_close_matches(typed, spelled, n=1)
        or [c for c in spelled if typed and typed in c]
    )
    return f' Did you mean "{spelled[near[0]]}"?' if near else ""
