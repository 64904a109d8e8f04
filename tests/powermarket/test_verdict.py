from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mpqp import SolverError
from powermarket.clearing import central, clear
from powermarket.io import load_study
from powermarket.strategy import verdict
from powermarket.strategy.verdict import manipulates

from .angles import Duals, Market, between, linear_minimum
from .networks import COSTS, studies, with_kinks


def judge(study, schedule, favour=None):
    return manipulates(study, clear(study, schedule, favour=favour), central(study))


@pytest.mark.parametrize(("draw", "expected"), [(335 / 3, True), (17.5, True), (40, False)])
def test_the_papers_three_bus(draw, expected):
    assert judge(load_study("three-bus"), [[0, 0, draw], [0, 0, -draw]]) is expected


def one_bus(generators, loads, capacity):
    return load_study(
        {
            "hours": len(loads),
            "generator": [{"bus": 1, "linear": cost, "max": most} for cost, most in generators],
            "load": [{"bus": 1, "mw": loads}],
            "storage": [{"bus": 1, "capacity": capacity}],
        }
    )


@pytest.mark.parametrize(("capacity", "expected"), [(20, False), (19.999, True)])
def test_a_pattern_that_only_an_extreme_central_optimum_has(capacity, expected):
    # Generator 1 is marginal in both hours, so every schedule is optimal. Charging 20 fills it.
    study = one_bus([(10, 60), (30, 60)], [40, 40], capacity)
    assert judge(study, [[20], [-20]], favour=[[30], [10]]) is expected


def test_a_limit_that_is_tight_at_the_optimum_but_can_have_no_multiplier():
    generators = [{"bus": 1, "quadratic": 0.5, "max": 10}, {"bus": 1, "quadratic": 0.5, "max": 99}]
    source = {"hours": 2, "generator": generators, "load": [{"bus": 1, "mw": [15, 25]}]}
    study = load_study({**source, "storage": [{"bus": 1, "capacity": 10}]})
    assert judge(study, [[5], [-5]]) is False
    assert judge(study, [[5.0001], [-5.0001]]) is True  # it costs society $5e-9


def test_one_of_two_parallel_lines_may_carry_the_whole_multiplier():
    source = {
        "hours": 2,
        "line": [{"from": 1, "to": 2, "reactance": 0.1, "limit": 10}] * 2,
        "generator": [{"bus": 1, "linear": 10, "max": 99}, {"bus": 2, "linear": 30, "max": 99}],
        "load": [{"bus": 2, "mw": 50}],
        "storage": [{"bus": 2, "capacity": 5}],
    }
    study = load_study(source)
    best = central(study)
    for name, expected in (("line 1-2#2 max", False), ("line 1-2 min", True)):
        assert manipulates(study, replace(best, binding=((name,),) * 2), best) is expected


def kinked(capacity):
    """Generator 2 stays at its minimum only if generator 1 sits at its kink, at 30 MW, or below."""
    study = with_kinks(one_bus([(10, 60), (20, 60)], [40, 40], capacity))
    best = central(study)
    return study, replace(best, binding=((), ("gen 2 min",))), best


@pytest.mark.parametrize(("capacity", "expected"), [(10, False), (9, True)])
def test_a_kink_carries_a_multiplier_only_where_it_is_reached(capacity, expected):
    assert manipulates(*kinked(capacity)) is expected


def test_no_verdict_if_a_solver_fails_or_the_search_is_cut_short(monkeypatch):
    def fail(program, deadline):
        raise SolverError("broken")

    arguments = kinked(9)
    for name, value in (("least_violation", fail), ("_NODES", 1)):
        with monkeypatch.context() as patch:
            patch.setattr(verdict, name, value)
            assert manipulates(*arguments) is None


def central_optima(study, best):
    """A market held to the optimal cost, with its curved blocks where they must be."""
    market, offers = Market(study), study.offers
    curved = offers.quadratic > 0
    linear_cost = cp.sum(cp.multiply(offers.linear, market.blocks - best.dispatch))
    market.constraints += [
        linear_cost <= 0,
        cp.multiply(curved, market.blocks - best.dispatch) == 0,
    ]
    return market


def has_pattern(study, best, binding):
    """Definition 3 as one mixed-integer program, with a binary for each kink."""
    market, duals = central_optima(study, best), Duals(study, best.dispatch)
    offers, lines, margin = study.offers, study.lines, cp.Variable()
    constraints = [*market.constraints, *duals.constraints, margin <= 1]
    for sign, side, multipliers, values, limits, names in (
        (-1, "min", duals.rents, market.blocks, offers.lower, offers.lower_names),
        (1, "max", duals.rents, market.blocks, offers.upper, offers.upper_names),
        (-1, "min", duals.lines, market.flows, lines.lower, None),
        (1, "max", duals.lines, market.flows, lines.upper, None),
    ):
        names = names or [f"{name} {side}" for name in lines.names]
        named = np.array([[name in pattern for name in names] for pattern in binding])
        kink = np.tile([name is None for name in names], (study.hours, 1))
        slack = sign * (
            np.nan_to_num(limits, posinf=1e4, neginf=-1e4) * np.ones(kink.shape) - values
        )
        reached = cp.Variable(kink.shape, boolean=True)
        constraints += between(sign * multipliers - margin, np.where(named, 0, -np.inf), np.inf)
        constraints += between(reached, named * 1.0, (named | kink) * 1.0)
        constraints += [sign * multipliers <= 1e4 * reached, slack <= 2e4 * (1 - reached)]
    least = linear_minimum(-margin, constraints)
    return least is not None and least < -1e-4


@given(
    studies(costs=st.sampled_from(COSTS[1:]), ties=True, lossy=st.booleans(), hours=2),
    st.booleans(),
    st.integers(0, 99),
)
def test_the_verdict_matches_a_mixed_integer_program(source, kinks, seed):
    study = with_kinks(load_study(source)) if kinks else load_study(source)
    best, rng = central(study), np.random.default_rng(seed)
    patterns = []
    for _ in range(2):
        market = central_optima(study, best)
        direction = rng.normal(size=study.demand.size)
        linear_minimum(market.schedule.flatten("C") @ direction, market.constraints)
        outcome = clear(study, market.schedule.value, favour=rng.uniform(0, 80, study.demand.shape))
        assert manipulates(study, outcome, best) is False
        patterns.append(outcome.binding)
    idle = clear(study, favour=rng.uniform(0, 80, study.demand.shape))
    for binding in (idle.binding, (patterns[0][0], patterns[1][1])):
        expected = not has_pattern(study, best, binding)
        assert manipulates(study, replace(idle, binding=binding), best) is expected


@pytest.mark.filterwarnings("error")
def test_an_unbounded_linear_generator_gives_a_verdict_and_no_warning():
    keys = {
        "hours": 2,
        "generator": [
            {"bus": 1, "linear": 10, "quadratic": 0.1, "max": 60},
            {"bus": 1, "linear": 50, "max": float("inf")},
        ],
        "load": [{"bus": 1, "mw": [20, 200]}],
        "storage": [{"bus": 1, "capacity": 20}],
    }
    study = load_study(keys)
    # The battery is too small to fill gen 1 in hour 1, as this schedule does.
    assert manipulates(study, clear(study, [[50], [-50]]), central(study)) is True
