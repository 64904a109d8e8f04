"""Time `powermarket.solve` against the screened KKT model with SOS1 constraints in SCIP.

    python benchmarks/market.py [FOLDER]

FOLDER holds study files; without it the cases are built in. powermarket is timed on one thread
from the study file to the result, both benchmarks and the verdict included. SCIP is charged only
for solving. It runs twice: as it is, and with a further screen by the merit order.
"""

import harness  # isort: skip

from functools import partial
from typing import Any

from kkt_peer import PeerResult, solve_kkt
from studies import studies

import powermarket


def ours(source: Any) -> powermarket.Result:
    return powermarket.solve(powermarket.load_study(source), workers=1, time_limit=40)


def measured(source: Any) -> tuple[float, str, float, float | None, float]:
    ours(source)  # compiles and imports what this study needs
    seconds, result = harness.timed(partial(ours, source))
    peak = harness.peak_megabytes()
    return seconds, result.status, result.strategic.profit, result.profit_bound, peak


def theirs(source: Any, limit: float, merit_order: bool) -> PeerResult:
    """The quickest of up to five runs."""
    runs: list[PeerResult] = []
    while len(runs) < 5 and sum(run.seconds for run in runs) < 2:
        runs.append(solve_kkt(powermarket.load_study(source), limit, merit_order))
    return min(runs, key=lambda run: run.seconds)


def main() -> None:
    parser = harness.parser(__doc__)
    parser.add_argument("--limit", type=float, default=100, help="SCIP's seconds per study")
    options = parser.parse_args()
    peers = "SCIP, ms", "ratio", "with merit order, ms", "ratio"
    harness.header("study", "status", "profit, $", "ms", "peak MB", *peers)
    ratios: dict[bool, list[float]] = {False: [], True: []}
    for name, source in harness.chosen(studies(options.folder), options).items():
        seconds, status, profit, bound, peak = harness.in_child(partial(measured, source), 300)
        cells = [name, status, f"{profit + 1e-9:,.2f}", f"{1e3 * seconds:.1f}", f"{peak:.0f}"]
        for merit_order, own in ratios.items():
            rival = partial(theirs, source, options.limit, merit_order)
            peer = harness.in_child(rival, options.limit + 60)
            if not (peer and peer.proved):
                cells += ["unproved", "-"]
                continue
            slack = 1e-5 * (1 + abs(profit))
            if profit > peer.profit + slack or (bound is not None and bound < peer.profit - slack):
                raise SystemExit(f"{name}: the profit is {profit}, but SCIP's is {peer.profit}")
            own.append(peer.seconds / seconds if status == "optimal" else 1e-9)
            cells += [f"{1e3 * peer.seconds:,.0f}", f"{own[-1]:.1f}"]
        harness.row(*cells)
    for own in ratios.values():
        harness.summary(own, 2)


if __name__ == "__main__":
    main()
