"""The network, with its storage, FTRs and congested lines."""

from collections.abc import Iterator

import numpy as np

from ...model.result import Result
from ...model.study import Bools, Floats, Study
from ..findings.congestion import congestion, congestion_table
from ..findings.rules import right_names
from ..findings.trades import bus_groups
from ..wording.periods import Periods
from ..wording.words import counted, quantity
from .layout import layout, links
from .markup import Content, Html, legend, percent, table, tag

_RIGHTS = 12  # arrows
_LETTERS = 14  # of a bus's name on the map
_ALL_NAMED = 60  # up to this many buses, each is named if there is room
_BOXES = {"narrow": 320, "wide": 680}  # the least width in pixels at which each set of names shows
_CONGESTION = {
    "strategic": "congested at a time when central is not",
    "central": "congested less often than central",
    "shared": "congested at the same times as central",
}
Places = dict[int, Floats]


def network(result: Result) -> Content:
    study, rights, clock = result.study, result.study.rights, Periods(result.study)
    found = congestion(study, result.strategic, result.central)
    congested: dict[int, Bools] = {}  # by line: [outcome, period], with or without an outage
    for link, prices, _ in found.values():
        congested[link] = congested.get(link, False) | (prices > 0)
    every = links(study)
    ends = [every[link] for link in congested]
    largest = np.argsort(-np.abs(rights.mw).sum(axis=0), kind="stable")[:_RIGHTS]
    notable = [
        *np.column_stack([rights.source, rights.sink])[largest].ravel().tolist(),
        *(int(bus) for pair in ends for bus in pair),
        *[alike[0] for alike in bus_groups(study, result.strategic.schedule).values()][:8],
        *study.storage.bus[: 12 * (len(study.storage.bus) <= 12)].tolist(),
    ]
    buses, spots = layout(study, notable)
    places = dict(zip(buses.tolist(), np.array([0.05, 0.08]) + spots * [0.9, 0.84], strict=True))
    flat = np.ptp(spots[:, 1]) < 0.3
    shape = "flat" if flat else "small" if len(buses) <= 15 else "large"
    aspects = {"flat": (2.6, 5.5), "small": (1.3, 2.4), "large": (0.9, 1.5)}[shape]
    boxes = {
        name: np.array([width, width / aspect])
        for (name, width), aspect in zip(_BOXES.items(), aspects, strict=True)
    }
    radius = float(np.clip(36 / np.sqrt(len(buses)), 2.6, 9))

    styles = {
        link: "strategic"
        if (ours & ~theirs).any()
        else "central"
        if (ours != theirs).any()
        else "shared"
        for link, (ours, theirs) in congested.items()
    }
    # Names keep clear of the buses, and of points along the congested lines.
    marks = np.vstack(
        [*places.values()]
        + [np.linspace(places[a], places[b], 12) for a, b in ends if a in places and b in places]
    )
    named = [bus for bus in notable if bus in places] + [*places] * (len(buses) <= _ALL_NAMED)
    picture = tag(
        "svg.map",
        _lines(study, places, styles, congested),
        (_arrow(study, places, right) for right in largest),
        _buses(study, places, radius),
        (_names(study, places, named, marks, radius, *box) for box in boxes.items()),
        role="img",
        aria_label="The network, with its storage, FTRs and congested lines",
        style=f"--narrow:{aspects[0]};--wide:{aspects[1]}",
    )
    keys = [("dot", "bus")]
    keys += [("square", "storage")] * bool(len(study.storage.bus))
    keys += [("line.dc", "DC line")] * bool(study.dc_lines.names)
    keys += [("line.right", "FTR, from source to sink")] * bool(len(largest))
    keys += [
        (f"thick.{kind}", words) for kind, words in _CONGESTION.items() if kind in styles.values()
    ]
    remarks = ["Places follow the connections, not geography."]
    if len(study.contingencies):
        remarks.append("A line also counts as congested if its limit after an outage binds.")
    if len(buses) > _ALL_NAMED:
        remarks.append("Only buses of note are labelled. Point at any other for its name.")
    if len(buses) < len(study.buses):
        remarks.append(
            f"Drawn: the {len(buses)} of {len(study.buses):,} buses nearest to the FTRs, the "
            "congested lines and the busiest storage."
        )
    if len(largest) < len(rights.sink):
        remarks.append(f"Only the {len(largest)} largest FTRs are drawn.")
    return [
        tag("figure", legend(*keys), picture, tag("p.aside", " ".join(remarks))),
        table(congestion_table(study, found), "Congested lines and their shadow prices")
        or tag("p", f"No line is congested in any {clock.noun}."),
    ]


def _lines(
    study: Study, places: Places, styles: dict[int, str], congested: dict[int, Bools]
) -> Iterator[Html]:
    names, noun = study.lines.names + study.dc_lines.names, Periods(study).noun
    for link, (start, end) in sorted(enumerate(links(study)), key=lambda one: one[0] in styles):
        if start not in places or end not in places:
            continue
        tip, kind = names[link], "line.branch"
        if link in styles:
            strategic, central = congested[link].sum(axis=1)
            tip += f": congested for {counted(strategic, noun)} (strategic), {central} (central)"
            kind = f"line.tight.{styles[link]}"
        kind += ".dc" * (link >= len(study.lines.names))
        yield _segment(kind, places[start], places[end], tag("title", tip))


def _segment(kind: str, start: Floats, end: Floats, *content: Content, **more: str) -> Html:
    x1, y1, x2, y2 = map(percent, [*start, *end])
    return tag(kind, content, x1=x1, y1=y1, x2=x2, y2=y2, **more)


def _arrow(study: Study, places: Places, right: int) -> Content:
    """It bows, so that it hides no line between the same buses."""
    source, sink = study.rights.source[right], study.rights.sink[right]
    start, end = places[source], places[sink]
    along = end - start
    if not (length := np.hypot(*along)):
        return None
    middle = (start + end) / 2
    bow = np.array([along[1], -along[0]]) / length * max(0.05, 0.25 * length)
    if np.abs(middle + bow - 0.5).max() > 0.47:
        bow = -bow
    top, control = middle + bow, middle + 2 * bow
    mw = quantity(np.abs(study.rights.mw[:, right]).max())
    curve = tag(
        "path.right",
        tag("title", f"{right_names(study)[right]}: up to {mw} MW"),
        d="M{:.1f},{:.1f}Q{:.1f},{:.1f} {:.1f},{:.1f}".format(*1000 * np.r_[start, control, end]),
    )
    head = tag("path.head", d="M-7,-6L7,0L-7,6z")
    step = 0.005 * along / length
    return [
        tag("svg", curve, viewBox="0 0 1000 1000", preserveAspectRatio="none"),
        tag("marker", head, id=f"head{right}", orient="auto", markerUnits="userSpaceOnUse"),
        _segment("line", top - step, top, marker_end=f"url(#head{right})"),
    ]


def _buses(study: Study, places: Places, radius: float) -> Iterator[Html]:
    capacity = np.bincount(study.storage.bus, study.storage.capacity, len(study.buses))
    # A few batteries must stand out. Hundreds must not hide the lines.
    half = round(radius if np.count_nonzero(capacity) > 12 else max(6, 1.1 * radius), 1)
    for bus in sorted(places, key=lambda bus: capacity[bus] > 0):
        tip = f"bus {study.buses[bus]}"
        if capacity[bus]:
            title = tag("title", f"{tip}: {quantity(capacity[bus])} MWh of storage")
            mark = tag("rect.battery", title, x=-half, y=-half, width=2 * half, height=2 * half)
        else:
            mark = tag("circle.bus", tag("title", tip), r=round(0.85 * radius, 1))
        yield tag("svg", mark, x=percent(places[bus][0]), y=percent(places[bus][1]))


def _names(
    study: Study,
    places: Places,
    buses: list[int],
    marks: Floats,
    radius: float,
    size: str,
    box: Floats,
) -> Html:
    """Bus names, in the order given, each in the freest corner where it covers no other."""
    dots = marks * box
    reach = max(radius, 4.5) * (0.7 if size == "narrow" else 1)
    taken: list[tuple[Floats, Floats]] = []
    labels = []
    for bus in dict.fromkeys(buses):
        text = str(study.buses[bus])
        text = text if len(text) <= _LETTERS else text[: _LETTERS - 1] + "…"
        width = sum(
            3.8 if letter.isdigit() else 4.2 + 1.6 * (not letter.islower()) for letter in text
        )
        half = np.array([width + 1.5, 7.0])
        here = places[bus] * box
        sides = [(0, -1), (0, 1), (1, 0), (-1, 0), (1, -1), (-1, -1), (1, 1), (-1, 1)]
        options = [
            (int((np.abs(dots - here - shift) < half + 0.7 * reach).all(axis=1).sum()), k, shift)
            for k, shift in enumerate(np.array(sides) * (half + reach + 1))
            if (np.abs(here + shift - box / 2) <= box / 2 - half).all()
            and not any((np.abs(at - here - shift) < half + other).all() for at, other in taken)
        ]
        if options:
            shift = min(options)[2]
            taken.append((here + shift, half))
            x, y = map(percent, places[bus])
            labels.append(tag("text", text, x=x, y=y, dx=round(shift[0]), dy=round(shift[1] + 4)))
    return tag(f"g.{size}", labels)
