"""Two-period games, and a scan of each owner's schedules that uses only `clear`."""

import numpy as np
import pytest

from powermarket import ClearingError, clear

from .explicit import with_rules


def cournot(count):
    """One generator costing 0.1g², and equal owners with ample ideal storage."""
    return {
        "hours": 2,
        "generator": [{"bus": 1, "quadratic": 0.1, "max": 2000}],
        "load": [{"bus": 1, "mw": [130, 490]}],
        "storage": [{"bus": 1, "capacity": 200, "owner": f"owner {k}"} for k in range(count)],
    }


def three_bus(count, shared=True):
    """The paper's example, with its storage split equally. So is the FTR, if it is `shared`."""
    names = [f"owner {k}" for k in range(count)]
    holders = names if shared else names[:1]
    return {
        "hours": 2,
        "line": [
            {"from": 1, "to": 2, "reactance": 0.1, "limit": 300},
            {"from": 2, "to": 3, "reactance": 0.1, "limit": 200},
        ],
        "generator": [
            {"bus": 1, "quadratic": 0.05, "linear": 20, "max": 290},
            {"bus": 3, "quadratic": 0.2, "linear": 40, "max": 200},
        ],
        "load": [{"bus": 2, "mw": [80, 100]}, {"bus": 3, "mw": [160, 240]}],
        "storage": [{"bus": 3, "capacity": 120 / count, "owner": name} for name in names],
        "ftr": [
            {"source": 1, "sink": 3, "mw": [200 / len(holders), 0], "owner": name}
            for name in holders
        ],
    }


def random_game(seed, rules, costs, count=2):
    """A congested study in which each owner has one battery, half full, and some of the rights."""
    keys, chance = with_rules(seed, rules, costs=costs, hours=2), np.random.default_rng(seed)
    first, buses = keys["storage"][0], sorted({line["to"] for line in keys["line"]})
    sizes = first["capacity"] * chance.uniform(0.3, 1, count)
    keys["storage"] = [
        first
        | {"bus": int(chance.choice(buses)), "owner": f"owner {k}"}
        | {"capacity": size, "initial": size / 2, "power": size}
        for k, size in enumerate(sizes.tolist())
    ]
    for right in (*keys.get("ftr", ()), *keys.get("flowgate", ())):
        right["owner"] = f"owner {chance.integers(count)}"
    return keys


def profit_of(study, owner, draw, others, favour="best"):
    """Of charging `draw` and then delivering it. -inf if the market cannot clear."""
    own, schedule = study.held_by(owner), np.zeros(study.demand.shape)
    schedule[:, own.storage.bus[0]] = draw, -draw
    try:
        outcome = clear(own, schedule, favour=favour, others=others)
    except ClearingError:
        return -np.inf
    return -np.inf if outcome.unbounded_profit else outcome.profit


def check_regrets(result, steps=30, gap=1e-6):
    """No schedule of a scan gains more than the regret, even at the owner's best prices."""
    study, joint = result.study, result.strategic
    assert joint.schedule == pytest.approx(sum(one.schedule for one in result.owners), abs=1e-9)
    assert joint.profit == pytest.approx(sum(one.profit for one in result.owners), abs=1e-6)
    gains = []
    for k, owner in enumerate(result.owners):
        storage, others = study.held_by(k).storage, joint.schedule - owner.schedule
        low, high = np.array([-storage.initial, storage.capacity - storage.initial])[:, 0]
        draws = np.linspace(low, high, steps + 1) / study.duration
        own = owner.schedule[0, storage.bus[0]]
        assert draws[0] - 1e-6 <= own <= draws[-1] + 1e-6
        near = np.clip(own + np.array([-0.1, -1e-3, 0, 1e-3, 0.1]), draws[0], draws[-1])
        gains.append(max(profit_of(study, k, x, others) for x in (*draws, *near)) - owner.profit)
        assert gains[-1] <= owner.regret + 1e-5
        prices = [one.prices for one in joint.scenarios] or joint.prices
        if not study.flowgates.mw.any():
            paid = profit_of(study, k, own, others, prices)
            assert owner.profit == pytest.approx(paid, abs=1e-5)
        assert result.status == "stopped" or owner.regret <= gap * abs(owner.profit) + 1e-5
    return gains
