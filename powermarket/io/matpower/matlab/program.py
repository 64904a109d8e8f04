"""Interprets the statements of a MATPOWER .m file. Nothing in the file is executed."""

from typing import Any

import numpy as np

from ....errors import InputError
from ..case import FIELDS
from . import values
from .expressions import Evaluator
from .scanner import CellArray, Scanner, Unreadable


def _counted(names: str, first: int = 1) -> dict[str, int]:
    return {name: number for number, name in enumerate(names.split(), first)}


# What MATPOWER's idx_* functions return, in the order that they return it.
_COLUMNS = {
    "idx_bus": _counted("PQ PV REF NONE")
    | _counted("BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN")
    | _counted("LAM_P LAM_Q MU_VMAX MU_VMIN", 14),
    "idx_brch": _counted("F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS")
    | _counted("PF QF PT QT MU_SF MU_ST", 14)
    | _counted("ANGMIN ANGMAX", 12)
    | _counted("MU_ANGMIN MU_ANGMAX", 20),
    "idx_gen": _counted("GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN")
    | _counted("MU_PMAX MU_PMIN MU_QMAX MU_QMIN", 22)
    | _counted("PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF", 11),
    "idx_cost": _counted("PW_LINEAR POLYNOMIAL") | _counted("MODEL STARTUP SHUTDOWN NCOST COST"),
}
_PRINTING = {"disp", "display", "fprintf", "warning", "clc", "format"}
_SIDE_EFFECTS = {"eval", "evalc", "evalin", "assignin", "feval", "load", "run", "="}
_BLOCKS = {"if", "for", "parfor", "while", "switch", "try"}
_ENDS = {"end", "endif", "endfor", "endwhile", "endswitch", "end_try_catch", "endfunction"}


def interpret(source: str, name: str) -> dict[str, Any]:
    """The fields of the case that the file would return."""
    program = _Program(source)
    try:
        with np.errstate(all="ignore"):
            program.run()
    except (Unreadable, RecursionError) as error:
        cause = error if isinstance(error, Unreadable) else "the brackets nest too deeply"
        raise InputError(f"{name}, line {program.scanner.line}: {cause}.") from None
    if len(program.outputs) > 1:
        return program.variables | {"version": "1"}
    case = program.variables.get(program.outputs[0])
    if not isinstance(case, dict):
        raise InputError(f"{name}: not a MATPOWER case: it never sets {program.outputs[0]}.bus.")
    return case


class _Program:
    def __init__(self, source: str) -> None:
        self.scanner = Scanner(source)
        self.variables: dict[str, Any] = {}
        self.outputs = ["mpc"]
        self.open_ifs = 0

    def run(self) -> None:
        scanner = self.scanner
        self._pass_separators()
        if scanner.accept("function"):
            self.outputs = self._names() if scanner.text == "[" else [scanner.name()]
            scanner.expect("=")
            scanner.skip_to()
        while self._pass_separators() not in ("", "function"):
            if scanner.text == "return":
                return
            if scanner.text in _ENDS and not self.open_ifs:
                scanner.take()
                if self._pass_separators() not in ("", "function"):
                    raise Unreadable('this statement follows the "end" of the function')
            elif not self._branch():
                self._statement()
                if not scanner.at_separator:
                    raise scanner.surprise("the end of the statement")
        if self.open_ifs:
            raise Unreadable('an "if" has no "end"')

    def _pass_separators(self) -> str:
        while self.scanner.text and self.scanner.at_separator:
            self.scanner.take()
        return self.scanner.text

    def _evaluator(self) -> Evaluator:
        return Evaluator(self.scanner, self.variables)

    def _branch(self) -> bool:
        """Handles if, elseif, else and end. False if the statement is none of them."""
        scanner = self.scanner
        if scanner.text == "if":
            while (word := scanner.take()) not in _ENDS:
                if word == "else" or self._holds():
                    self.open_ifs += 1
                    break
                self._skip_block({"elseif", "else", *_ENDS})
            return True
        if self.open_ifs and scanner.text in {"elseif", "else", *_ENDS}:
            self._skip_block(_ENDS)
            scanner.take()
            self.open_ifs -= 1
            return True
        return False

    def _holds(self) -> bool:
        condition = values.numeric(self._evaluator().expression())
        return bool(condition.size and condition.all())

    def _skip_block(self, stops: set[str]) -> None:
        scanner, depth = self.scanner, 0
        while depth or scanner.text not in stops:
            if not scanner.text:
                raise Unreadable('an "if" has no "end"')
            depth += (scanner.text in _BLOCKS) - (scanner.text in _ENDS)
            if scanner.skip() == ["."]:
                scanner.skip()  # mpc.if is a field, not a keyword

    def _names(self) -> list[str]:
        scanner = self.scanner
        scanner.expect("[")
        names: list[str] = []
        while not (names and scanner.accept("]")):
            names.append("~" if scanner.accept("~") else scanner.name())
            scanner.accept(",")
        return names

    def _statement(self) -> None:
        scanner = self.scanner
        if scanner.text == "[":
            names = self._names()
            scanner.expect("=")
            if scanner.text not in _COLUMNS or len(names) > len(_COLUMNS[scanner.text]):
                raise Unreadable(f"several results are understood only from {', '.join(_COLUMNS)}")
            self._define(dict(zip(names, _COLUMNS[scanner.take()].values(), strict=False)))
            if scanner.accept("("):
                scanner.expect(")")
        elif scanner.accept("define_constants"):
            for columns in _COLUMNS.values():
                self._define(columns)
        elif scanner.text in _PRINTING and scanner.text not in self.variables:
            start, word = scanner.start, scanner.take()
            if scanner.text == "=":
                scanner.seek(start)
                self._assignment()
            elif _SIDE_EFFECTS.intersection(scanner.skip_to()):
                raise Unreadable(f"this use of {word} is not understood")
        else:
            self._assignment()

    def _define(self, columns: dict[str, int]) -> None:
        self.variables.update({name: values.scalar(float(n)) for name, n in columns.items()})

    def _assignment(self) -> None:
        scanner = self.scanner
        path = [scanner.name()]
        while scanner.accept("."):
            path.append(scanner.name())
        start = scanner.start
        if path[0] not in _BLOCKS:
            scanner.skip_to(("=", ";", ",", "\n"))
        if scanner.text != "=" or path[0] in _BLOCKS:
            raise Unreadable(f'"{".".join(path)}" is not understood, and it might change the data')
        equals = scanner.start
        scanner.seek(start)
        try:
            value = self._assigned(path)
        except Unreadable as error:
            if path[0] in self.outputs and (len(path) == 1 or path[1] in FIELDS):
                raise
            # The market may never need this value, so the error waits until it does.
            value = Unreadable(f"it needs {'.'.join(path)} from line {scanner.line}, where {error}")
            failed = scanner.start
            scanner.seek(equals + 1)
            if _SIDE_EFFECTS.intersection(scanner.skip_to()):
                scanner.seek(failed)
                raise
        self.variables = _with(self.variables, path, value)

    def _assigned(self, path: list[str]) -> Any:
        """The new value of the whole variable or field."""
        scanner, evaluator = self.scanner, self._evaluator()
        if scanner.accept("="):
            if scanner.accept("struct"):
                if scanner.accept("("):
                    scanner.expect(")")
                return {}
            value = evaluator.expression()
            needed = path[0] in self.outputs and (len(path) == 1 or path[1] in FIELDS)
            if isinstance(value, Unreadable) and (needed or not isinstance(value, CellArray)):
                raise value
            return value
        old: Any = self.variables
        for name in path:
            if not isinstance(old, dict) or name not in old:
                raise Unreadable(f"{'.'.join(path)} has not been set")
            old = old[name]
        subscripts = evaluator.subscripts(old)
        scanner.expect("=")
        start = scanner.start
        if scanner.accept("[") and scanner.accept("]") and scanner.at_separator:
            return values.remove(old, subscripts)
        scanner.seek(start)
        return values.replace(old, subscripts, evaluator.expression())


def _with(struct: Any, path: list[str], value: Any) -> Any:
    """A copy with one field set, because MATLAB's structs never share their changes."""
    if not path:
        return value
    if isinstance(struct, Unreadable):
        return struct
    fields = struct if isinstance(struct, dict) else {}
    return fields | {path[0]: _with(fields.get(path[0]), path[1:], value)}
