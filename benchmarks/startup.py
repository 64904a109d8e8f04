"""Time whole commands against importing NumPy, SciPy and Numba, and time the first run.

python benchmarks/startup.py

The first run has nothing to compile after `pip install`. From a bare clone, it compiles everything.
"""

import harness  # isort: skip

import json
import os
import statistics
import subprocess
import sys
import tempfile
from functools import partial

COMMANDS = {
    "import numpy, scipy, numba": ["-c", "import numpy, scipy, numba"],
    "powermarket --help": ["-m", "powermarket", "--help"],
    "powermarket solve three-bus": ["-m", "powermarket", "solve", "three-bus"],
}


def run(arguments: list[str], cache: str) -> bytes:
    environment = os.environ | {"NUMBA_CACHE_DIR": cache}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
    command = [sys.executable, *arguments]
    return subprocess.run(command, env=environment, check=True, capture_output=True).stdout


def main() -> None:
    harness.parser(__doc__, folder=False).parse_args()
    with tempfile.TemporaryDirectory() as cache:
        solve = [*COMMANDS["powermarket solve three-bus"], "--json"]
        first, output = harness.timed(partial(run, solve, cache), runs=1)
        if abs(json.loads(output)["strategic"]["profit"] - 3556 / 3) > 1e-4:
            raise SystemExit("the profit is not the paper's")
        # Taking turns lets a drift in the machine's speed touch all alike.
        rounds = [
            [harness.timed(partial(run, words, cache), runs=1)[0] for words in COMMANDS.values()]
            for _ in range(15)
        ]
    medians = [statistics.median(times) for times in zip(*rounds, strict=True)]
    harness.header("command", "s", "ratio")
    for name, seconds in zip(COMMANDS, medians, strict=True):
        harness.row(f"`{name}`", f"{seconds:.2f}", f"{seconds / medians[0]:.2f}")
    harness.row("its first run with an empty cache", f"{first:.0f}", "-")


if __name__ == "__main__":
    main()
