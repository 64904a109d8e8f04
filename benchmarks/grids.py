"""Proofs on real grids: `powermarket.solve` beside the KKT model in SCIP, with one time limit.

Give study files or folders of them; without any, the hard built-in cases run. The gap is
(bound − profit) / (bound − the profit with idle storage). powermarket is timed from the study file
to the result. SCIP has one thread and is charged only for solving. The run fails if either side's
schedule beats the other's bound.
"""

import harness  # isort: skip

import time
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from studies import hard_studies, studies

import powermarket

_SET_UP = 300  # seconds that either side gets beyond the limit, to compile or to build its model
_SLACK = 1e-5  # of the profit: SCIP's tolerances allow about so much


class Run(NamedTuple):
    status: str
    profit: float | None
    bound: float | None
    gap: float | None
    seconds: float
    megabytes: float

    def cells(self) -> list[str]:
        profit = "-" if self.profit is None else f"{self.profit + 1e-9:,.2f}"
        gap = "-" if self.gap is None else f"{self.gap:.2%}"
        return [self.status, profit, gap, f"{self.seconds:.1f}", f"{self.megabytes:.0f}"]

    def beats(self, other: "Run") -> bool:
        if self.profit is None or other.bound is None:
            return False
        return self.profit > other.bound + _SLACK * (1 + abs(self.profit))


def ours(source: Any, limit: float, workers: int) -> tuple[Run, bool]:
    """The run, and whether the storage is known not to be pivotal."""
    powermarket.solve(powermarket.load_study(source), workers=workers, time_limit=0.5)  # warms up
    started = time.perf_counter()
    result = powermarket.solve(powermarket.load_study(source), workers=workers, time_limit=limit)
    seconds = time.perf_counter() - started
    found = result.status, result.strategic.profit, result.profit_bound, result.gap
    return Run(*found, seconds, harness.peak_megabytes()), result.pivotal is False


def theirs(source: Any, limit: float) -> Run:
    from kkt_peer import solve_kkt

    study = powermarket.load_study(source)
    profit, bound, proved, seconds = solve_kkt(study, limit, merit_order=True)
    gap = 0.0 if proved else None
    if not proved and profit is not None and bound is not None:
        gap = (bound - profit) / (bound - powermarket.clear(study, favour="best").profit)
    status = "optimal" if proved else "stopped"
    return Run(status, profit, bound, gap, seconds, harness.peak_megabytes())


def main() -> None:
    parser = harness.parser(__doc__, folder=False)
    parser.add_argument("paths", nargs="*", type=Path, help="study files, or folders of them")
    parser.add_argument("--hard", action="store_true", help="run the built-in cases as well")
    parser.add_argument("--only", nargs="+", default=[""], help="the starts of the names to run")
    parser.add_argument("--limit", type=float, default=60, help="seconds per study and side")
    parser.add_argument("--workers", type=int, default=1, help="powermarket's threads")
    parser.add_argument("--no-scip", action="store_true")
    options = parser.parse_args()
    named: dict[str, Any] = {}
    for path in options.paths:
        named |= studies(path) if path.is_dir() else {path.stem: path}
    if options.hard or not named:
        named |= hard_studies()

    columns = ["status", "profit, $", "gap", "s", "peak MB"]
    harness.header("study", *columns, *([] if options.no_scip else ["SCIP", *columns[1:]]))
    failed, faults, patience = ["failed", *"----"], [], options.limit + _SET_UP
    for name, source in harness.chosen(named, options).items():
        work = partial(ours, source, options.limit, options.workers)
        own, inside = harness.in_child(work, patience) or (None, False)
        cells = own.cells() if own else failed
        if not own:
            faults.append(f"{name}: powermarket gave no result")
        if not options.no_scip:
            peer = harness.in_child(partial(theirs, source, options.limit), patience)
            cells = [*cells, *(peer.cells() if peer else failed)]
            # At the edge of feasibility SCIP may take any price, and powermarket those from inside.
            if own and peer and (own.beats(peer) or (inside and peer.beats(own))):
                faults.append(f"{name}: a profit is above a bound: ours is {own}, SCIP's {peer}")
        harness.row(name, *cells)
    if faults:
        raise SystemExit("\n".join(faults))


if __name__ == "__main__":
    main()
