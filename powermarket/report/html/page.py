"""The report's outline, and the verdict at its top."""

from pathlib import PurePath

from ...model.result import Result
from ...model.study import Floats
from ..findings import verdict as findings
from ..findings.patterns import differing_hours
from ..wording.words import money, size_of
from .binding import binding
from .document import document
from .hourly import prices, storage
from .markup import Html, tag, typeset
from .network import network
from .payoffs import payoffs
from .record import certificate, inputs


def page(result: Result, stored: dict[str, Floats]) -> str:
    name = PurePath(result.study.name).name
    sections = {
        "Welfare and profit": payoffs(result),
        "Network": network(result),
        "Prices": prices(result),
        "Storage": storage(result, stored),
        "Binding constraints": binding(result),
        "Inputs": inputs(result),
        "Certificate": certificate(result),
    }
    return document(f"{name}: {findings.verdict(result).topic}", _header(result, name), sections)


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
