"""HTML and SVG in which every string is text, unless `tag` made it."""

import re
from collections.abc import Iterable
from html import escape

from ..wording.table import TextTable

_BLOCKS = {"section", "figure", "div", "tr", "p", "svg", "head", "style"}


class Html(str):
    """Finished markup. Joining or formatting it gives a plain string, which is escaped again."""


Content = str | None | Iterable["Content"]


def tag(name: str, *content: Content, **attributes: object) -> Html:
    """An element, with its classes after dots. `aria_label` stands for aria-label.

    >>> tag("b.name", "<i>", tag("u", "x"), title='"')
    '<b class="name" title="&quot;">&lt;i&gt;<u>x</u></b>'
    """
    name, *classes = name.split(".")
    pairs = ({"class": " ".join(classes)} if classes else {}) | attributes
    written = "".join(f' {k.replace("_", "-")}="{escape(str(v))}"' for k, v in pairs.items())
    end = "\n" * (name in _BLOCKS)
    return Html(f"<{name}{written}>{_inner(content)}</{name}>{end}")


def _inner(content: Content) -> str:
    if isinstance(content, str):
        return content if isinstance(content, Html) else escape(content, quote=False)
    return "".join(map(_inner, content or ()))


def percent(share: float) -> str:
    return f"{100 * share:z.2f}%"


def typeset(text: str) -> str:
    """Figures with a true minus sign, and ranges with a dash at which no line breaks."""
    if re.fullmatch(r"\d{4}-\d\d(-\d\d)?", text):  # a date or a month
        return text
    if re.fullmatch(r"[\d, -]*\d-\d[\d, -]*(\(.*\))?|-", text):
        return text.replace("-", "–\u2060")
    return re.sub(r"(?<!\S)-(?=\$?\d)", "−", text).replace("−$", "−\u2060$")


def table(content: TextTable, title: str = "") -> Html | None:
    """None if it has no rows."""
    if not content.rows:
        return None

    def cells(row: Iterable[str], heading: bool) -> Iterable[Html]:
        for column, cell in enumerate(row):
            name = "th" if heading or not column else "td"
            kind = (".words" if column in content.left else "") + ".part" * cell.startswith("  ")
            yield tag(name + kind, typeset(cell.strip()))

    body = tag(
        "table",
        tag("thead", tag("tr", cells(content.head, True))) if any(content.head) else None,
        tag("tbody", (tag("tr", cells(row, False)) for row in content.rows)),
    )
    long = ".long" * any(len(row[0]) > 24 for row in content.rows)  # such names may wrap
    foot = tag("p.aside", content.foot) if content.foot else None
    caption = tag("figcaption", title) if title else None
    return tag("figure.table" + long, caption, tag("div.scroll", body, tabindex=0), foot)


def section(title: str, *content: Content) -> Html:
    return tag("section", tag("h2", title), content, id=anchor(title))


def anchor(title: str) -> str:
    return title.lower().replace(" ", "-")


def legend(*keys: tuple[str, str]) -> Html:
    """Each key is a swatch's classes and its meaning."""
    return tag("ul.legend", (tag("li", tag(f"i.{kind}"), meaning) for kind, meaning in keys))


def facts(*pairs: tuple[str, str]) -> Html:
    return tag("dl.facts", (tag("div", tag("dt", k), tag("dd", typeset(v))) for k, v in pairs))
