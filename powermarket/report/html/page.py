"""The report's outline, and the verdict at its top."""

from pathlib import Path, PurePath

from ...model.result import Result
from .. import findings
from ..patterns import differing_hours
from ..version import version
from ..words import money, size_of
from .binding import binding
from .hourly import prices, storage
from .markup import Html, anchor, section, tag, typeset
from .network import network
from .payoffs import payoffs
from .record import certificate, inputs

_SECTIONS = {
    "Welfare and profit": payoffs,
    "Network": network,
    "Prices": prices,
    "Storage": storage,
    "Binding constraints": binding,
    "Inputs": inputs,
    "Certificate": certificate,
}
_META = Html(
    '<meta charset="utf-8">\n'
    '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
    '<meta http-equiv="Content-Security-Policy" '
    "content=\"default-src 'none'; style-src 'unsafe-inline'; img-src data:\">\n"
    '<link rel="icon" href="data:,">\n'
)
_SOURCE = (
    "The model and the definition of manipulation are those of Davoudi, Mou and Qin, "
    "“Storage-Based Strategic Manipulation of Constraint-Binding Patterns in Power Networks”, "
    "arXiv:2609.15755."
)


def page(result: Result) -> str:
    name = PurePath(result.study.name).name
    style = Html(Path(__file__).with_name("style.css").read_text(encoding="utf-8"))
    title = tag("title", f"{name}: {findings.verdict(result).topic}")
    links = (tag("a", heading, href=f"#{anchor(heading)}") for heading in _SECTIONS)
    body = tag(
        "body",
        _header(result, name),
        tag("nav", links, aria_label="Sections"),
        tag("main", (section(heading, part(result)) for heading, part in _SECTIONS.items())),
        tag("footer", f"Made by {version()}. {_SOURCE}"),
    )
    head = tag("head", _META, title, tag("style", style))
    return f"<!doctype html>\n{tag('html', head, body, lang='en')}\n"


def _header(result: Result, name: str) -> Html:
    verdict, status = findings.verdict(result), findings.status(result)
    tone = {True: "alarm", False: "calm", None: "doubt"}[result.manipulation]
    strategic, welfare = result.strategic, result.strategic.welfare
    hours = len(differing_hours(strategic, result.central))
    figures = {
        "aggregator's profit" + " at its best prices" * (not strategic.unique_prices): money(
            strategic.profit
        ),
        "welfare against central dispatch": money(welfare - result.central.welfare, sign=True),
        "welfare against no storage": money(welfare - result.no_storage.welfare, sign=True),
        "hours unlike the central pattern shown": f"{hours:,} of {result.study.periods:,}",
    }
    remarks = [
        tag("li", tag("b", f"{found.topic}: "), typeset(found.sentence))
        for found in (*findings.main_difference(result), status, *findings.caveats(result))
    ]
    remarks += [tag("li", tag("b", "Note: "), note) for note in result.notes]
    return tag(
        f"header.{tone if result.status == 'optimal' else 'doubt'}",
        tag(
            "div.verdict",
            tag("h1", verdict.topic),
            tag("p.claim", verdict.sentence[0].upper() + verdict.sentence[1:]),
            tag("p.study", tag("b", tag("bdi", name)), f": {size_of(result.study)}"),
        ),
        tag(
            "dl.figures",
            (tag("div", tag("dt", k), tag("dd", typeset(v))) for k, v in figures.items()),
        ),
        tag("ul.remarks", remarks),
    )
