"""The network, with its storage, FTRs and congested lines."""

from collections.abc import Iterator

import numpy as np

from ...model.result import Result
from ...model.study import Bools, Floats, Study
from ..findings.trades import teams
from ..wording.table import Table
from ..wording.words import amount, counted, quantity, spans
from .layout import layout
from .markup import Content, Html, legend, percent, table, tag

_RIGHTS = 12  # arrows
_ROWS = 12  # congested lines in the table
_ALL_NAMED = 60  # up to this many buses, each is named if there is room
_BOXES = {"narrow": 320, "wide": 680}  # the least width in pixels at which each set of names shows
_CONGESTION = {
    "strategic": "congested in an hour when central is not",
    "central": "congested in fewer hours than central",
    "shared": "congested in the same hours as central",
}
Places = dict[int, Floats]


def network(result: Result) -> Content:
    study, lines, rights = result.study, result.study.lines, result.study.rights
    # [outcome, hour, line]
    congested = np.stack([result.strategic.line_prices != 0, result.central.line_prices != 0])
    changes = (congested[0] != congested[1]).sum(axis=0)
    added = (congested[0] & ~congested[1]).sum(axis=0)
    tight = np.flatnonzero(congested.any(axis=(0, 1))).tolist()
    tight.sort(key=lambda line: -changes[line])
    ends = [(lines.start[line], lines.end[line]) for line in tight]
    largest = np.argsort(-np.abs(rights.mw).sum(axis=0), kind="stable")[:_RIGHTS]
    notable = [
        *np.column_stack([rights.source, rights.sink])[largest].ravel().tolist(),
        *(int(bus) for pair in ends for bus in pair),
        *[team[0] for team in teams(study, result.strategic.schedule).values()][:8],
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

    styles = {k: "strategic" if added[k] else "central" if changes[k] else "shared" for k in tight}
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
    keys += [("line.right", "FTR, from source to sink")] * bool(len(largest))
    keys += [
        (f"thick.{kind}", words) for kind, words in _CONGESTION.items() if kind in styles.values()
    ]
    remarks = ["Places follow the connections, not geography."]
    if len(buses) > _ALL_NAMED:
        remarks.append("Only buses of note are numbered. Point at any other for its number.")
    if len(buses) < len(study.buses):
        remarks.append(
            f"Drawn: the {len(buses)} of {len(study.buses):,} buses nearest to the FTRs, the "
            "congested lines and the busiest storage."
        )
    if len(largest) < len(rights.sink):
        remarks.append(f"Only the {len(largest)} largest FTRs are drawn.")
    return [
        tag("figure", legend(*keys), picture, tag("p.aside", " ".join(remarks))),
        _congestion(result, tight) if tight else tag("p", "No line is congested in any hour."),
    ]


def _lines(
    study: Study, places: Places, styles: dict[int, str], congested: Bools
) -> Iterator[Html]:
    lines = study.lines
    inside = np.isin(lines.start, [*places]) & np.isin(lines.end, [*places])
    for line in sorted(np.flatnonzero(inside).tolist(), key=styles.__contains__):
        tip, kind = lines.names[line], "line.branch"
        if line in styles:
            strategic, central = congested[:, :, line].sum(axis=1)
            tip += f": congested for {counted(strategic, 'hour')} (strategic), {central} (central)"
            kind = f"line.tight.{styles[line]}"
        yield _segment(kind, places[lines.start[line]], places[lines.end[line]], tag("title", tip))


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
        tag("title", f"FTR from bus {study.buses[source]} to {study.buses[sink]}: up to {mw} MW"),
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
    """Bus numbers, in the order given, each in the freest corner where it covers no other."""
    dots = marks * box
    reach = max(radius, 4.5) * (0.7 if size == "narrow" else 1)
    taken: list[tuple[Floats, Floats]] = []
    labels = []
    for bus in dict.fromkeys(buses):
        text = str(study.buses[bus])
        half = np.array([3.8 * len(text) + 1.5, 7.0])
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


def _congestion(result: Result, tight: list[int]) -> Html:
    rows = []
    for line in tight[:_ROWS]:
        row, limits = [result.study.lines.names[line]], set()
        for outcome in (result.strategic, result.central):
            hours = np.flatnonzero(outcome.line_prices[:, line])
            limits |= {quantity(abs(flow)) for flow in outcome.flows[hours, line]}
            peak = np.abs(outcome.line_prices[:, line]).max()
            row += [spans(hours.tolist(), 20), amount(peak) if len(hours) else "-"]
        rows.append([row[0], ", ".join(sorted(limits)), *row[1:]])
    head = ["", "limit MW", "strategic hours", "peak $/MWh", "central hours", "peak $/MWh"]
    rest = len(tight) - len(rows)
    foot = f"Not listed: {counted(rest, 'more line')}." if rest else ""
    return table(Table(head, rows, (0, 2, 4), foot), "Congested lines and their shadow prices")
