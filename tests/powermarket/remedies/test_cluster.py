"""Screening on a Dask cluster of two worker processes on this machine."""

import itertools
import json
import os
import socket
import time

import pytest

from powermarket import InputError, days, load_study, screen, solve
from powermarket.cli import main

from .dated import write_study

distributed = pytest.importorskip("distributed")

PATHS = list(itertools.permutations((1, 2, 3), 2))


@pytest.fixture(scope="module")
def client():
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            processes=True,
            host="127.0.0.1",
            scheduler_port=0,
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        client.wait_for_workers(2)
        yield client


@pytest.fixture(scope="module")
def on_threads():
    return screen(load_study("three-bus"), 200, paths=PATHS).to_dict()


def test_the_command_gives_what_threads_give(client, on_threads, capfd):
    flags = [str(word) for path in PATHS for word in ("--path", *path)]
    address = client.scheduler.address
    assert (
        main(["screen", "three-bus", "--mw", "200", "--json", "--scheduler", address, *flags]) == 0
    )
    assert json.loads(capfd.readouterr().out) == on_threads
    left = client.run(lambda dask_worker: [n for n in dask_worker.plugins if "powermarket" in n])
    assert list(left.values()) == [[], []]


def test_days_on_the_cluster_are_kept_here(client, tmp_path):
    study = write_study(tmp_path, [40, 5000, 200])
    found = days(study, scheduler=client, keep=tmp_path / "kept")
    assert found.days[1].status == "infeasible"
    assert [day.profit for day in found.days[::2]] == pytest.approx([40, 1000], rel=1e-4)
    assert days(study, keep=tmp_path / "kept").reused == 3


def test_a_worker_stopped_in_the_middle_of_a_path_loses_nothing(client, on_threads, tmp_path):
    began = tmp_path / "began"

    def stall():
        """The first path that any worker takes never ends there."""
        from powermarket.remedies import screening_task

        respond = screening_task.respond

        def stalling(*arguments):
            try:
                with open(began, "x") as file:
                    file.write(distributed.get_worker().address)
            except FileExistsError:
                return respond(*arguments)
            time.sleep(120)

        screening_task.respond = stalling

    def stop_it(status):
        if status.startswith("screening: 2 of"):
            address = began.read_text()
            stopped.append(address)
            (nanny,) = (n for n in client.cluster.workers.values() if n.worker_address == address)
            client.sync(nanny.close, timeout=1)

    stopped = []
    before = client.run(os.getpid)
    client.run(stall)
    found = screen(load_study("three-bus"), 200, paths=PATHS, scheduler=client, progress=stop_it)
    assert found.to_dict() == on_threads
    assert len(set(before.values()) - {os.getpid()}) == 2
    assert set(client.nthreads()) == set(before) - set(stopped) != set(before)


def test_a_scheduler_that_does_not_answer_is_bad_input(monkeypatch):
    monkeypatch.setattr("powermarket.tasks.cluster._CONNECT", 0.3)
    with socket.socket() as own:
        own.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="cannot reach a Dask scheduler"):
            screen(
                load_study("three-bus"), 200, scheduler=f"tcp://127.0.0.1:{own.getsockname()[1]}"
            )


def test_foresight_on_the_cluster(client):
    keys = {"case": "case9", "storage": [{"bus": 5, "capacity": 40}]}
    profiles = [0.5, 1.0], [0.9, 1.0], [1.0, 0.6]
    keys["scenario"] = [{"probability": 1 / 3, "load_profile": one} for one in profiles]
    study = load_study(keys)
    found = solve(study, scheduler=client).foresight
    alone = [solve(one.study).strategic.profit for one in study.scenarios]
    assert found.status == "optimal"
    assert [one.profit for one in found.outcomes] == pytest.approx(alone)
