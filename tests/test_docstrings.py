"""Every exported name is documented in full. test_docs.py runs the examples."""

import inspect
import re
from functools import cached_property

import pytest

import mpqp
import powermarket


def exported():
    for package in (mpqp, mpqp.polytope, powermarket):
        for name in package.__all__:
            if callable(thing := getattr(package, name)):
                yield f"{package.__name__}.{name}", thing


def members(kinds):
    for name, owner in exported():
        ours = (base for base in getattr(owner, "__mro__", ()) if is_ours(base))
        for base in ours:
            for key, member in vars(base).items():
                if isinstance(member, kinds) and not key.startswith("_"):
                    yield f"{name}.{key}", getattr(owner, key)


def is_ours(thing):
    return thing.__module__.split(".")[0] in ("mpqp", "powermarket")


def section(text, title):
    found = re.search(rf"^{title}\n-+\n(.*?)(?=^\w+\n-+\n|\Z)", text, re.M | re.S)
    return found[1] if found else ""


CALLABLES = dict([*exported(), *members((type(is_ours), classmethod, staticmethod))])


@pytest.mark.parametrize("name", CALLABLES)
def test_a_public_name_has_a_full_docstring(name):
    thing = CALLABLES[name]
    text = inspect.cleandoc(thing.__doc__ or "")
    assert ">>>" in section(text, "Examples")
    if inspect.isclass(thing):
        if not issubclass(thing, Exception):
            assert section(text, "Parameters") or section(text, "Attributes")
        return
    signature = inspect.signature(thing)
    headings = re.findall(r"^\S.*", section(text, "Parameters"), re.M)
    described = set(re.findall(r"\w+", " ".join(line.split(" : ")[0] for line in headings)))
    assert {key for key in signature.parameters if key != "self" and key[0] != "_"} == described
    assert section(text, "Returns") or signature.return_annotation is None
    is_method = "." in thing.__qualname__
    if not is_method or re.search(r"^\s+raise ", inspect.getsource(thing), re.M):
        assert section(text, "Raises")


def test_a_public_property_is_described():
    """By its own docstring, or among the attributes of its class."""
    for name, member in members((property, cached_property)):
        owner, key = name.rsplit(".", 1)
        assert member.__doc__ or re.search(rf"\b{key}\b", CALLABLES[owner].__doc__), name
