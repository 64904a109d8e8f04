"""A dated study that can be solved by hand, and a job for the task runner.

One generator costs 0.1·g², and the load rises by `step` from the first hour to the second. Central
dispatch shifts step/2 and saves 0.05·step². A monopolist shifts step/4, earns 0.025·step² and
leaves 0.0125·step² of welfare unclaimed.
"""

import os
from datetime import date, timedelta

STUDY = """
start = 2024-02-27
hours = 2
bus_loads = "load.csv"
generator = [{ bus = 1, quadratic = 0.1, max = 1000 }]
"""
STORAGE = "storage = [{ bus = 1, capacity = 500 }]\n"


def write_study(folder, steps, more=STORAGE):
    rows = ["time,1"]
    for k, step in enumerate(steps):
        day = date(2024, 2, 27) + timedelta(k)
        rows += [f"{day} {hour:02}:00,{100 + step * (hour == 1)}" for hour in range(24)]
    (folder / "load.csv").write_text("\n".join(rows))
    (folder / "study.toml").write_text(STUDY + more)
    return folder / "study.toml"


class Fragile:
    def run(self, task, seconds, progress):
        print("a solver's chatter")
        if task == "crash":
            os._exit(7)
        return 1 / task, os.getpid()
