"""`clear` against PyPSA's `optimize` with HiGHS, on one network without its storage.

    python benchmarks/networks.py scigrid-de.nc

Both start from the same network in memory and use one thread. Our time includes converting the
network, and PyPSA's includes building its model.
"""

import logging
import time
import warnings
from pathlib import Path

import harness
import pypsa

import powermarket

AGREEMENT = 1e-6  # relative, on the cost


def main() -> None:
    parser = harness.parser(__doc__, folder=False)
    parser.add_argument("network", type=Path, help="a .nc file or a folder of CSV files")
    parser.add_argument("--runs", type=int, default=3, help="the best of this many counts")
    options = parser.parse_args()
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    pypsa.options.general.allow_network_requests = False
    network = pypsa.Network(options.network)
    network.remove("StorageUnit", network.storage_units.index)
    network.remove("Store", network.stores.index)

    def ours() -> float:
        return -powermarket.clear(powermarket.load_study(network, paper_setup=False)).welfare

    def theirs(io_api: str) -> float:
        quiet = {"log_to_console": False, "progress": False}
        network.optimize(solver_name="highs", io_api=io_api, threads=1, **quiet)
        return network.objective

    sides = {
        "powermarket clear": ours,
        f"PyPSA {pypsa.__version__} optimize": lambda: theirs("lp"),
        'the same with io_api="direct"': lambda: theirs("direct"),
    }
    print(f"{len(network.buses):,} buses, {len(network.snapshots)} snapshots\n")
    harness.header("", "cost", "seconds", "CPU seconds", "times ours")
    first = None
    for name, work in sides.items():
        spent: list[float] = []

        def once(work=work, spent=spent) -> float:
            started = time.process_time()
            cost = work()
            spent.append(time.process_time() - started)
            return cost

        seconds, cost = harness.timed(once, options.runs, enough=30)
        first = first or (seconds, cost)
        times = f"{seconds:.2f}", f"{min(spent):.2f}", f"{seconds / first[0]:.1f}"
        harness.row(name, f"{cost:,.2f}", *times)
        if abs(cost - first[1]) > AGREEMENT * abs(cost):
            raise SystemExit("the costs differ")


if __name__ == "__main__":
    main()
