"""Evaluates one MATLAB expression while it is parsed."""

import math
from typing import Any

import numpy as np

from . import values
from .scanner import CellArray, Scanner, Unreadable

_CONSTANTS = {
    "Inf": math.inf, "inf": math.inf, "NaN": math.nan, "nan": math.nan,
    "pi": math.pi, "eps": math.ulp(1.0), "true": True, "false": False,
}  # fmt: skip
_PRECEDENCE = {
    "||": 1, "&&": 2, "|": 3, "&": 4,
    "==": 5, "~=": 5, "!=": 5, "<": 5, "<=": 5, ">": 5, ">=": 5,
    ":": 6, "+": 7, "-": 7, "*": 8, "/": 8, ".*": 8, "./": 8,
}  # fmt: skip


class Evaluator:
    """`listed` is true directly inside [ ], where a space can end an entry."""

    def __init__(self, scanner: Scanner, variables: dict[str, Any]) -> None:
        self.scanner = scanner
        self.variables = variables
        self.end: int | None = None  # what `end` means in the index being read

    def expression(self, listed: bool = False, above: int = 0) -> Any:
        scanner = self.scanner
        value = self._signed(listed)
        while (level := _PRECEDENCE.get(scanner.text, 0)) > above:
            glued = not scanner.source[scanner.stop : scanner.stop + 1].isspace()
            if listed and scanner.text in ("+", "-") and scanner.spaced and glued:
                break  # [1 -2] has two entries; [1 - 2] and [1-2] have one
            operator = scanner.take()
            parts = [value, self.expression(listed, level)]
            while operator == ":" and scanner.accept(":"):
                parts.append(self.expression(listed, level))
            value = values.span(parts) if operator == ":" else values.combine(operator, *parts)
        return value

    def subscripts(self, value: Any) -> list[Any]:
        """Reads "(i, j)". A lone colon becomes None."""
        scanner, outer = self.scanner, self.end
        shape = values.numeric(value).shape
        found: list[Any] = []
        scanner.expect("(")
        while not found or scanner.accept(","):
            start = scanner.start
            if not found:  # in a sole index, `end` counts every entry
                scanner.skip_to((",", ")"))
                self.end = shape[0] if scanner.text == "," else math.prod(shape)
                scanner.seek(start)
            else:
                self.end = shape[1]
            found.append(None if scanner.accept(":") else self.expression())
        scanner.expect(")")
        self.end = outer
        return found

    def _signed(self, listed: bool, exponent: bool = False) -> Any:
        scanner = self.scanner
        if scanner.text in ("+", "-", "~", "!"):
            sign = scanner.take()
            operand = values.numeric(self._signed(listed, exponent))
            return operand if sign == "+" else -operand if sign == "-" else operand == 0
        value = self._operand(listed)
        while not exponent and scanner.text in ("^", ".^", "'", ".'"):
            operator = scanner.take()
            if operator.endswith("^"):
                value = values.combine(operator, value, self._signed(listed, exponent=True))
            else:
                values.numeric(value)
                value = value.T
        return value

    def _operand(self, listed: bool) -> Any:
        scanner = self.scanner
        if scanner.kind == "number":
            return values.scalar(float(scanner.take().lower().replace("d", "e")))
        if scanner.kind == "string":
            return scanner.take()[1:-1]
        if scanner.kind == "name":
            return self._named(listed)
        if scanner.text == "[":
            return self._matrix()
        if scanner.text == "{":
            return CellArray(scanner.skip()[1:-1])
        if not scanner.accept("("):
            raise scanner.surprise("a number")
        value = self.expression()
        scanner.expect(")")
        return value

    def _named(self, listed: bool) -> Any:
        scanner = self.scanner
        name = scanner.text
        if name in self.variables:
            value = self.variables[name]
        elif name == "end" and self.end is not None:
            value = values.scalar(float(self.end))
        elif name in _CONSTANTS:
            value = values.scalar(_CONSTANTS[name])
        elif name in values.FUNCTIONS:
            scanner.take()
            scanner.expect("(")
            arguments = [self.expression()]
            while scanner.accept(","):
                arguments.append(self.expression())
            scanner.expect(")")
            return values.call(name, arguments)
        else:
            raise Unreadable(f'"{name}" is not a variable, nor a function that is understood')
        scanner.take()
        while scanner.text in (".", "(") and not (listed and scanner.spaced):
            if isinstance(value, Unreadable):
                raise value
            if scanner.accept("."):
                field = scanner.name()
                if not isinstance(value, dict) or field not in value:
                    raise Unreadable(f"{name}.{field} has not been set")
                value = value[field]
            else:
                value = values.select(value, self.subscripts(value))
        return value

    def _matrix(self) -> np.ndarray:
        scanner = self.scanner
        if (matrix := scanner.plain_matrix()) is not None:
            return matrix
        scanner.take()
        rows: list[np.ndarray] = []
        while not scanner.accept("]"):
            if scanner.accept(";") or scanner.accept("\n"):
                continue
            start = scanner.start
            row = self._row()
            if row.size and rows and row.shape[1] != rows[0].shape[1]:
                scanner.seek(start)
                raise Unreadable(
                    f"this row has {row.shape[1]} entries, but those above have {rows[0].shape[1]}"
                )
            if row.size:
                rows.append(row)
        return values.join(rows, axis=0)

    def _row(self) -> np.ndarray:
        scanner = self.scanner
        if (row := scanner.plain_row()) is not None:
            return row
        entries = []
        while scanner.text not in (";", "\n", "]"):
            entries.append(self.expression(listed=True))
            values.numeric(entries[-1])
            if not (scanner.accept(",") or scanner.spaced or scanner.text in (";", "\n", "]")):
                raise scanner.surprise('a space, a comma or "]"')
        return values.join(entries, axis=1)
