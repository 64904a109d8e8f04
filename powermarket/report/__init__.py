"""From results to what a person sees. Nothing here solves, and nothing prints.

`wording` writes numbers, periods and tables. `findings` says what a result means. `text`, `html`
and `plot` lay that out, `days` does all three for many days, and `files` puts it on the disk.
"""


def version() -> str:
    """The program's name and version."""
    from importlib import metadata  # slow, and only --version and a page's footer need it

    try:
        return f"powermarket {metadata.version('mpqp-toolkit')}"
    except metadata.PackageNotFoundError:
        return "powermarket (not installed)"
