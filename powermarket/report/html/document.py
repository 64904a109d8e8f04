"""The frame of every page: its head, its links to the sections, and its footer."""

from collections.abc import Mapping
from pathlib import Path

from .. import version
from .markup import Content, Html, anchor, section, tag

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


def document(title: str, header: Html, sections: Mapping[str, Content], style: str = "") -> str:
    """`style` is CSS to add to what all pages have."""
    style = Path(__file__).with_name("style.css").read_text(encoding="utf-8") + style
    links = (tag("a", heading, href=f"#{anchor(heading)}") for heading in sections)
    body = tag(
        "body",
        header,
        tag("nav", links, aria_label="Sections"),
        tag("main", (section(heading, content) for heading, content in sections.items())),
        tag("footer", f"Made by {version()}. {_SOURCE}"),
    )
    head = tag("head", _META, tag("title", title), tag("style", Html(style)))
    return f"<!doctype html>\n{tag('html', head, body, lang='en')}\n"
