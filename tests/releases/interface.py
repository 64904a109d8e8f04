"""What a program can rely on: names, arguments, attributes, flags and JSON fields.

At a release, `python tests/releases/interface.py > tests/releases/COMMIT.json` pins them.
"""

import contextlib
import dataclasses
import inspect
import io
import json
import re

import mpqp
import mpqp.polytope
import powermarket
from powermarket.cli import main

COMMANDS = {
    "solve": ["solve", "three-bus", "--forbid", "line 2-3"],
    "clear": ["clear", "three-bus"],
    "regions": ["regions", "three-bus"],
    "limits": ["limits", "three-bus", "--forbid", "line 2-3"],
    "screen": ["screen", "two-bus", "--mw", "4"],
}


def parameters(function):
    """[name, whether it may be given by position, default] for each argument."""
    return [
        [name, p.kind != p.KEYWORD_ONLY, None if p.default is p.empty else repr(p.default)]
        for name, p in inspect.signature(function).parameters.items()
    ]


def public_objects():
    for module in (mpqp, mpqp.polytope, powermarket):
        for name in module.__all__:
            if callable(thing := getattr(module, name)):
                yield f"{module.__name__}.{name}", thing


def signatures():
    found = {}
    for name, thing in public_objects():
        is_error = inspect.isclass(thing) and issubclass(thing, Exception)
        found[name] = [] if is_error else parameters(thing)
        for method, function in inspect.getmembers(thing, inspect.isfunction):
            if not method.startswith("_"):
                found[f"{name}.{method}"] = parameters(function)
    return found


def attributes():
    found = {}
    for name, thing in public_objects():
        if inspect.isclass(thing):
            fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else []
            names = {*dir(thing), *(field.name for field in fields)}
            found[name] = sorted(one for one in names if not one.startswith("_"))
    return found


def printed(arguments):
    with contextlib.redirect_stdout(io.StringIO()) as out:
        assert main(arguments) == 0
    return out.getvalue()


def flags():
    return {c: sorted(set(re.findall(r"--[a-z-]+", printed([c, "--help"])))) for c in COMMANDS}


def paths(value, prefix=""):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield prefix + key
            yield from paths(inner, f"{prefix}{key}.")
    elif isinstance(value, list) and value:
        yield from paths(value[0], prefix)


def json_fields():
    return {c: sorted(paths(json.loads(printed([*a, "--json"])))) for c, a in COMMANDS.items()}


PARTS = {part.__name__: part for part in (signatures, attributes, flags, json_fields)}

if __name__ == "__main__":
    blocks = []
    for name, part in PARTS.items():
        rows = ",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in part().items())
        blocks.append(f' "{name}": {{\n{rows}\n }}')
    print("{\n" + ",\n".join(blocks) + "\n}")
