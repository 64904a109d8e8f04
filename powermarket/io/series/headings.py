"""What a heading or a label says that a column or a row is."""

import re

_TIME_WORDS = {
    "year": "year|yr|jahr|année|año|anno|jaar",
    "month": "month|monat|mois|mes|mese|maand",
    "minute": "minutes?",
    "hour": "hours?|hr|he|hb|h|stunde|heure|hora|ora|uur",
    "period": "period|interval|periode|periodo|sp",
    "date": "date|datum|fecha|dt",
    "day": "day|tag|jour|día|dia|giorno|dag",
    "time": "time|datetime|timestamp|zeit|uhrzeit|zeitstempel|mtu",
    "index": "index|snapshots?|unnamed|step|timestep|t",
}
_QUALIFIERS = "delivery|oper|opr|operating|trading|trade|settlement|local|market|utc|start|end|the"
_COUNT = re.compile(r"(?i)(?:hour|he|h|t|p|period)? ?([0-9][0-9.,e+]*)[x*ab]?")
_SERIES = re.compile(r"(?i)load|profile|factor|mw")

NAME = re.compile(
    r"(?i)(?:(?:bus|node|area|zone|region|gen|generator|unit|plant|resource|series|asset)[ _.]?)?"
    r"(?:name|id|uid|number|no\.?)?|variable|key|column"
)
VALUE = re.compile(r"(?i)value|[kmg]wh?|load|demand|power|p|pd|pmax|max|output|wert|valeur|valor")
TOTAL = re.compile(
    r"(?i)(?:grand |sub|row |daily )?(?:totals?|totale|totaal|sum|summe|gesamt|Σ)\b.*"
)
SUMMARY = re.compile(r"(?i)(?:average|avg|mean|max(?:imum)?|min(?:imum)?|peak)\W*")
IGNORED = re.compile(r"(?i)dst.*|.*flag|week ?day|day.?of.?week|(?:utc.)?offset|time.?zone")
MISSING = re.compile(r"(?i)#.*|nan|n/?a|null|none|[-+]?inf")


def words(heading: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).lower())


def time_role(heading: str) -> str | None:
    """The part of a time that a column with this heading holds, if any.

    >>> [time_role(heading) for heading in ("Hour Ending", "OPR_DT", "Bus 3", "hour 1")]
    ['hour', 'date', None, None]
    """
    if len(heading) > 40 or _SERIES.search(heading) or _COUNT.fullmatch(heading):
        return None
    if IGNORED.fullmatch(heading):
        return None
    said = words(heading)
    said = [word for word in said if not re.fullmatch(_QUALIFIERS, word)] or said
    first = re.sub(rf"^(?:{_QUALIFIERS})(?=date|hour|period)|ending$", "", said[0]) if said else ""
    return next((role for role, names in _TIME_WORDS.items() if re.fullmatch(names, first)), None)


def marks_end(heading: str) -> bool | None:
    """Whether the heading says that its times are the ends of intervals, or their beginnings."""
    said = set(words(heading))
    if said & {"begin", "beginning", "start", "starting", "from", "hb", "von"}:
        return False
    return True if said & {"end", "ending", "hourending", "ende", "he", "bis"} else None


def count_in(cell: str) -> float | None:
    """The number in 7, HE07 or hour 7. The repeated hour of autumn may be 2X, 2* or 2B."""
    match = _COUNT.fullmatch(cell)
    try:
        count = float(match[1].replace(",", ".")) if match else None
    except ValueError:
        return None
    return count if count is not None and count < 10**15 else None


def counts_rows(cells: list[str]) -> bool:
    """True for 1, 2, 3, ... and for 0, 1, 2, ..."""
    counts = [count_in(cell) for cell in cells]
    return any(counts == list(range(first, first + len(cells))) for first in (0, 1))


def is_words(cell: str) -> bool:
    """Blank or a heading, as against a number, even a mistyped or missing one."""
    return not cell or (
        bool(re.search(r"[^\W\d]{2}|^\D*[^\W\d]\D*$|^%$", cell)) and not MISSING.fullmatch(cell)
    )
