"""A small case of our own, as a dict and as the text of a .m file."""

import dataclasses

import numpy as np


def bus(number, load=0, kind=1, shunt=0):
    return [number, kind, load, 0, shunt, 0, 1, 1, 0, 10, 1, 1.1, 0.9]


def gen(at, high, low=0, status=1):
    return [at, 0, 0, 0, 0, 1, 100, status, high, low]


def branch(start, end, x=0.1, rating=0, tap=0, shift=0, status=1, angles=(-360, 360)):
    return [start, end, 0.01, x, 0, rating, 0, 0, tap, shift, status, *angles]


def case(**changes):
    return {
        "baseMVA": 100,
        "bus": [bus(10, kind=3), bus(20, 50), bus(5, 30, shunt=2)],
        "gen": [gen(10, 100), gen(5, 60, 10)],
        "branch": [branch(10, 20, rating=40), branch(20, 5, 0.2)],
        "gencost": [[2, 0, 0, 3, 0.1, 20, 7], [2, 0, 0, 3, 0, 35, 0]],
    } | changes


def m_text():
    text = "function mpc = small\n% Données d'essai\nmpc.version = '2';\nmpc.baseMVA = 100;\n"
    for name in ("bus", "gen", "branch", "gencost"):
        rows = "".join("\t" + "\t".join(map(str, row)) + ";\n" for row in case()[name])
        text += f"mpc.{name} = [\n{rows}];\n"
    return text


def assert_same(one, other):
    """Two studies have the same data."""
    for field in dataclasses.fields(one):
        a, b = getattr(one, field.name), getattr(other, field.name)
        if dataclasses.is_dataclass(a):
            assert_same(a, b)
        elif isinstance(a, np.ndarray):
            np.testing.assert_allclose(a, b, rtol=1e-12, strict=True, err_msg=field.name)
        elif field.name not in ("name", "notes", "files"):
            assert a == b
