"""The commands and their flags. Nothing here may import a numerical library."""

import math
from argparse import (
    Action,
    ArgumentParser,
    ArgumentTypeError,
    RawDescriptionHelpFormatter,
    _SubParsersAction,
)
from datetime import date
from pathlib import Path
from typing import Any, NoReturn

from ..tolerances.strategy import DEFAULT_GAP, DEFAULT_MARGIN
from .console import say

_EXAMPLES = """\
examples:
  powermarket solve three-bus                    the paper's example
  powermarket solve case30 --report case30.html  an IEEE case, with a page to read
  powermarket solve study.toml --forbid "line 2-3"
  powermarket days windy-valley --report days.html  four weeks, day by day
  powermarket regions three-bus --plot regions.png
  powermarket limits three-bus --forbid "line 2-3"
  powermarket screen case30 --mw 50              which FTRs would do harm
  powermarket clear grid.m                       one hour's prices

exit status: 0 a result, 1 the market cannot clear, 2 bad input, 3 a solver failed"""


def make_parser() -> ArgumentParser:
    parser = _Parser(
        prog="powermarket",
        description="What a storage aggregator can gain by steering a power market's constraints.",
        epilog=_EXAMPLES,
        formatter_class=RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(title="commands", dest="command", required=True)

    solve = _command(commands, "solve", "find the best strategy, and the welfare that it loses")
    _add_search(solve)
    _add_workers(solve)
    _add_csv(solve)
    words = "with scenarios: solve each alone on this Dask cluster, for the value of foresight"
    solve.add_argument("--scheduler", type=_filled, metavar="ADDRESS", help=words)
    _add_days(commands)

    clear = _command(commands, "clear", "clear the market with idle storage, or with a schedule")
    clear.add_argument(
        "--schedule",
        type=_path,
        metavar="FILE.csv",
        help="MW drawn, with a row per period and a column per bus; positive is charging",
    )
    _add_csv(clear)
    _add_remedies(commands)
    return parser


def _add_search(
    parser: ArgumentParser,
    stop: str = "stop after S seconds with the best schedule so far, as Ctrl-C does",
) -> None:
    _add_rule(parser)
    parser.add_argument(
        "--time-limit",
        type=_not_negative,
        metavar="S",
        help=stop,
    )
    parser.add_argument(
        "--gap",
        type=_not_negative,
        default=DEFAULT_GAP,
        metavar="G",
        help="the relative gap to the bound that counts as optimal (default: 1e-6)",
    )
    parser.add_argument(
        "--margin",
        type=_positive,
        default=DEFAULT_MARGIN,
        metavar="MW",
        help="how far the assured schedule stays from tied prices (default: 0.01)",
    )
    parser.add_argument(
        "--report", type=_page, metavar="FILE.html", help="write a report that works offline"
    )


def _add_days(commands: _SubParsersAction) -> None:
    days = _command(commands, "days", "solve a dated study for each date, and add up the findings")
    for flag, end in (("--from", "first"), ("--to", "last")):
        words = f"the {end} date, as 2020-12-31 (default: the {end} that the series cover)"
        days.add_argument(flag, dest=end, type=_date, metavar="DATE", help=words)
    _add_search(days, "stop each day after S seconds with its best schedule so far")
    days.add_argument(
        "--csv", type=_path, metavar="FOLDER", help="write days.csv and constraints.csv there"
    )
    days.add_argument(
        "--keep", type=_path, metavar="FOLDER", help="keep finished days here, and go on from them"
    )
    days.add_argument(
        "--workers", type=_count, metavar="N", help="days at once (default: all cores)"
    )
    days.add_argument(
        "--scheduler", type=_filled, metavar="ADDRESS", help="run the days on this Dask cluster"
    )


def _add_remedies(commands: _SubParsersAction) -> None:
    regions = _command(commands, "regions", "rank the patterns that the storage can bring about")
    regions.add_argument(
        "--top", type=_count, default=10, metavar="K", help="how many to find (default: 10)"
    )
    regions.add_argument(
        "--plot", type=_picture, metavar="FILE", help="draw the regions: a .png, .svg or .pdf file"
    )
    regions.add_argument(
        "--axes",
        type=_axis,
        nargs=2,
        metavar="BUS@PERIOD",
        help="the plot's two draws (default: two that cross many regions)",
    )

    limits = _command(commands, "limits", "find capacities that keep every schedule approved")
    limits.epilog = "With no rule, the patterns of both benchmarks are approved."
    _add_rule(limits)

    screen = _command(commands, "screen", "rank FTRs by the welfare that they would cost")
    screen.add_argument(
        "--mw", type=_positive, required=True, metavar="X", help="each FTR's size, in every period"
    )
    screen.add_argument(
        "--path",
        type=_filled,
        nargs=2,
        action="append",
        metavar=("SOURCE", "SINK"),
        help="try this path, by bus numbers or names (repeatable; "
        "default: both ways on every line that can congest)",
    )
    screen.add_argument(
        "--keep-ftrs",
        action="store_true",
        help="add each FTR to the study's own, not in their place",
    )
    screen.add_argument(
        "--owner",
        type=_filled,
        metavar="NAME",
        help="of several owners, the one that holds each FTR (default: that of the most storage)",
    )
    screen.add_argument(
        "--scheduler", type=_filled, metavar="ADDRESS", help="run the paths on this Dask cluster"
    )
    for parser in (regions, limits, screen):
        parser.add_argument(
            "--time-limit",
            type=_not_negative,
            metavar="S",
            help="stop after S seconds with what is known so far, as Ctrl-C does",
        )
        _add_workers(parser)


def _command(commands: _SubParsersAction, name: str, summary: str) -> ArgumentParser:
    description = f"{summary[0].upper()}{summary[1:]}."
    parser = commands.add_parser(name, help=summary, description=description, allow_abbrev=False)
    parser.add_argument(
        "study",
        metavar="STUDY",
        type=_filled,
        help="a .toml study, or three-bus, two-bus or windy-valley; "
        "or a network alone: a MATPOWER .m or .mat file, a name such as case30 or "
        "pglib_opf_case118_ieee, a PyPSA .nc file or folder, or a pandapower .json file",
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object, not text")
    if name != "days":
        words = "move a dated study to this date, as 2020-12-31"
        parser.add_argument("--start", type=_date, metavar="DATE", help=words)
    return parser


def _add_rule(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--forbid",
        action="append",
        default=[],
        metavar="NAME",
        help='rule out the patterns in which this binds: "line 2-3", "gen 1 max", or '
        '"line 2-3@2" for period 2 only (repeatable)',
    )
    parser.add_argument(
        "--approve",
        action="append",
        default=[],
        choices=("central", "no-storage"),
        help="allow in each period only the patterns of this benchmark (repeatable)",
    )


def _add_workers(parser: ArgumentParser) -> None:
    parser.add_argument("--workers", type=_count, metavar="N", help="threads (default: all cores)")


def _add_csv(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--csv", type=_path, metavar="FOLDER", help="write schedules, prices and flows as tables"
    )


class _Parser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        say(f"{self.format_usage()}error: {message}")
        raise SystemExit(2)


class _Version(Action):
    def __call__(self, parser: ArgumentParser, *_: Any, **__: Any) -> NoReturn:
        from ..report import version

        print(version())
        parser.exit()


def _number(text: str) -> float:
    """NaN unless it is a finite number."""
    try:
        return value if math.isfinite(value := float(text)) else math.nan
    except ValueError:
        return math.nan


def _not_negative(text: str) -> float:
    if not (value := _number(text)) >= 0:
        raise ArgumentTypeError(f'must be a number that is 0 or more, not "{text}"')
    return value


def _positive(text: str) -> float:
    if not (value := _number(text)) > 0:
        raise ArgumentTypeError(f'must be a number above 0, not "{text}"')
    return value


def _count(text: str) -> int:
    if not ((value := _number(text)) >= 1 and value.is_integer()):
        raise ArgumentTypeError(f'must be a whole number that is 1 or more, not "{text}"')
    return int(value)


def _filled(text: str) -> str:
    if not text.strip():
        raise ArgumentTypeError("must not be empty")
    return text


def _date(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise ArgumentTypeError(f'must be a date such as 2020-12-31, not "{text}"') from None


def _path(text: str) -> Path:
    return Path(_filled(text))


def _page(text: str) -> Path:
    if not text.lower().endswith((".html", ".htm")):
        raise ArgumentTypeError(f'must be a file name that ends in .html, not "{text}"')
    return Path(text)


def _picture(text: str) -> Path:
    if Path(text).suffix.lower() not in (".png", ".svg", ".pdf"):
        raise ArgumentTypeError(
            f'must be a file name that ends in .png, .svg or .pdf, not "{text}"'
        )
    return Path(text)


def _axis(text: str) -> tuple[str, int]:
    bus, _, period = text.rpartition("@")
    if not (bus and period.isascii() and period.isdigit()):
        raise ArgumentTypeError(f'must be a bus and a period such as 3@1, not "{text}"')
    return bus, int(period)
