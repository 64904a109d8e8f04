"""The frame of every page: its head, its verdict, its links to the sections, and its footer."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from .. import version
from .markup import Content, Html, anchor, section, tag, typeset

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


def header(
    tone: str,
    headline: str,
    claim: str,
    study: tuple[str, str],
    figures: Mapping[str, str],
    remarks: Iterable[tuple[str, str]],
) -> Html:
    """`tone` is alarm, calm or doubt. `study` is its name, and the words that follow the name."""
    return tag(
        f"header.{tone}",
        tag(
            "div.verdict",
            tag("h1", headline),
            tag("p.claim", typeset(claim)),
            tag("p.study", tag("b", tag("bdi", study[0])), study[1]),
        ),
        tag(
            "dl.figures",
            (tag("div", tag("dt", k), tag("dd", typeset(v))) for k, v in figures.items()),
        ),
        tag("ul.remarks", (tag("li", tag("b", f"{k}: "), typeset(v)) for k, v in remarks)),
    )


def document(title: str, top: Html, sections: Mapping[str, Content], style: str = "") -> str:
    """`style` is CSS to add to what all pages have. An empty section is left out."""
    style = Path(__file__).with_name("style.css").read_text(encoding="utf-8") + style
    sections = {heading: content for heading, content in sections.items() if content}
    links = (tag("a", heading, href=f"#{anchor(heading)}") for heading in sections)
    body = tag(
        "body",
        top,
        tag("nav", links, aria_label="Sections"),
        tag("main", (section(heading, content) for heading, content in sections.items())),
        tag("footer", f"Made by {version()}. {_SOURCE}"),
    )
    head = tag("head", _META, tag("title", title), tag("style", Html(style)))
    return f"<!doctype html>\n{tag('html', head, body, lang='en')}\n"
