"""The program's name and version."""

from importlib import metadata


def version() -> str:
    try:
        return f"powermarket {metadata.version('mpqp-toolkit')}"
    except metadata.PackageNotFoundError:
        return "powermarket (not installed)"
