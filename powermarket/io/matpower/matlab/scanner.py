"""MATLAB text as tokens, with a fast path for matrices of plain numbers."""

import re
from itertools import groupby

import numpy as np

from ....model.study import Floats

_TOKEN = re.compile(
    r"""(?P<space>(?:[^\S\n]+|[%\#][^\n]*|\.\.\.[^\n]*\n?)*+)
    (?:(?P<number>(?:[0-9]+(?:\.(?![*/^']|\.\.)[0-9]*)?|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?(?!\w))
      |(?P<name>[A-Za-z]\w*)
      |(?P<string>(?<![\w)\]}'.])'(?:[^'\n]|'')*+'|"(?:[^"\n]|"")*+")
      |(?P<symbol>[0-9]\w*|\.[*/^']|[=~!<>]=|&&|\|\||.|\n)
      |(?P<finish>\Z))""",
    re.VERBOSE,
)
_SEPARATORS = (";", ",", "\n", "")
_BLOCK_COMMENT = re.compile(r"\s*[%#]([{}])\s*")
_COMMENT = re.compile(r"%[^\n]*")
_COMMENT_OR_CONTINUATION = re.compile(r"%[^\n]*|\.\.\.[^\n]*\n")
_PLAIN_MATRIX = re.compile(r"(?:[-+.,; \t\n0-9eE]++|Inf|inf|NaN|%[^\n]*+)*+(?=\])")
_PLAIN_ROW = re.compile(r"[-+. \t0-9eE]++(?=[;\n%])")


class Unreadable(Exception):
    """A statement is not valid, or lies outside the subset of MATLAB that is understood."""


class CellArray(Unreadable):
    """A cell array. It may hold names, but cannot stand where numbers are needed."""

    def __init__(self, tokens: list[str]) -> None:
        super().__init__("a cell array stands where numbers are needed")
        self.rows: list[list[str]] = []
        for separator, group in groupby(tokens, lambda token: token in (";", "\n")):
            if not separator:
                self.rows.append([_unquoted(token) for token in group if token != ","])

    @property
    def size(self) -> int:
        return sum(map(len, self.rows))


def _unquoted(token: str) -> str:
    quote = token[0]
    return token[1:-1].replace(2 * quote, quote) if quote in "'\"" else token


class Scanner:
    """Holds one token: its `kind`, its `text`, its `start` and whether it is `spaced`."""

    def __init__(self, source: str) -> None:
        self.source = _without_block_comments(source)
        self.seek(0)

    def seek(self, offset: int) -> None:
        match = _TOKEN.match(self.source, offset)
        assert match is not None and match.lastgroup is not None  # any character is a symbol
        self.kind = match.lastgroup
        self.text = match[self.kind]
        self.start, self.stop = match.span(self.kind)
        self.spaced = self.start > offset

    @property
    def line(self) -> int:
        return self.source.count("\n", 0, self.start) + 1

    @property
    def at_separator(self) -> bool:
        return self.text in _SEPARATORS

    def take(self) -> str:
        text = self.text
        self.seek(self.stop)
        return text

    def accept(self, text: str) -> bool:
        found = self.text == text
        if found:
            self.take()
        return found

    def expect(self, text: str) -> None:
        if not self.accept(text):
            raise self.surprise(f'"{text}"')

    def name(self) -> str:
        if self.kind != "name":
            raise self.surprise("a name")
        return self.take()

    def surprise(self, wanted: str) -> Unreadable:
        found = {"": "the end of the file", "\n": "the end of the line"}.get(self.text)
        return Unreadable(f"expected {wanted} but found {found or repr(self.text[:40])}")

    def skip(self) -> list[str]:
        """Pass one token, or a whole group in brackets, and return what was passed."""
        opened, passed, depth = self.start, [], 0
        while True:
            depth += (self.text in ("(", "[", "{")) - (self.text in (")", "]", "}"))
            if depth < 0:
                raise Unreadable(f'"{self.text}" closes nothing')
            if depth and self.kind == "finish":
                self.seek(opened)
                raise Unreadable(f'"{self.text}" is never closed')
            passed.append(self.take())
            if not depth:
                return passed

    def skip_to(self, stops: tuple[str, ...] = _SEPARATORS) -> list[str]:
        """Pass the rest of the statement, or all before one of `stops`."""
        passed = []
        while self.text and self.text not in stops:
            passed += self.skip()
        return passed

    def plain_matrix(self) -> Floats | None:
        """At "[": take the whole matrix if it is a rectangle of plain numbers."""
        match = _PLAIN_MATRIX.match(self.source, self.stop)
        if match is None:
            return None
        body = match[0]
        body = (_COMMENT_OR_CONTINUATION if "..." in body else _COMMENT).sub(" ", body)
        if "," in body and re.search(r",[ \t]*,", body):
            return None
        body = body.replace(",", " ").replace(";", "\n")
        try:
            rows = body.split("\n")
            matrix = np.loadtxt(rows, ndmin=2) if body.strip() else np.zeros((0, 0))
        except ValueError:
            return None
        self.seek(match.end() + 1)
        return matrix

    def plain_row(self) -> Floats | None:
        """Take a row of plain numbers, so that one odd entry does not slow a whole matrix."""
        match = _PLAIN_ROW.match(self.source, self.start)
        if match is None:
            return None
        try:
            row = np.array([[float(word) for word in match[0].split()]])
        except ValueError:
            return None
        self.seek(match.end())
        return row


def _without_block_comments(source: str) -> str:
    if "%{" not in source and "#{" not in source:
        return source
    lines, depth = source.split("\n"), 0
    for number, line in enumerate(lines):
        if mark := _BLOCK_COMMENT.fullmatch(line):
            depth = max(0, depth + (1 if mark[1] == "{" else -1))
        elif depth:
            lines[number] = ""
    return "\n".join(lines)
