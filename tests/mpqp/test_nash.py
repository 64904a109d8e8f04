"""`nash`, on games that can be solved by hand."""

import pickle

import numpy as np
import pytest

from mpqp import InputError, Payment, Player, Problem, SolverError, nash, value_function
from mpqp.bilevel.game import exploring

# The price is θ.
SMOOTH = Problem(Q=1, A_eq=[[1]], F_eq=[[1]], lb=-20, ub=20, theta_lb=-12, theta_ub=12)
# The price is 0 below θ = 0, and 1 above.
STEP = Problem(c=[1], A=[[-1]], F=[[-1]], lb=0, theta_lb=-3, theta_ub=3)


@pytest.fixture(params=["listed", "unlisted"])
def given_as(request):
    return value_function if request.param == "listed" else lambda problem: problem


def test_cournot_with_unequal_values_and_positions(given_as):
    """Each first-order condition is θ + yₖ − κₖ = valueₖ."""
    values, positions = np.array([8.0, 6.0, 7.0]), np.array([0.0, 2.0, -1.0])
    players = [
        Player([[1]], [Payment([held])], cost=-value)
        for value, held in zip(values, positions, strict=True)
    ]
    found = nash([given_as(SMOOTH)], players, workers=1)
    price = (values + positions).sum() / 4
    y = values + positions - price
    assert (found.status, found.profiles) == ("optimal", 1)  # the potential leads straight there
    assert np.ravel(found.y) == pytest.approx(y)
    assert found.costs == pytest.approx(price * (y - positions) - values * y)
    assert (found.regrets <= 1e-6 * np.abs(found.costs)).all()
    assert pickle.loads(pickle.dumps(found)).costs == pytest.approx(found.costs)


def test_weighted_followers_share_one_decision(given_as):
    dear = Problem(Q=3, A_eq=[[1]], F_eq=[[1]], lb=-20, ub=20, theta_lb=-12, theta_ub=12)
    player = Player([[1], [1]], [Payment(weight=0.5)] * 2, cost=-6, lb=0)
    found = nash([given_as(SMOOTH), given_as(dear)], [player] * 2, workers=1)
    assert np.ravel(found.y) == pytest.approx([1, 1])  # the expected price is 2θ


def test_an_all_pay_auction_has_no_equilibrium(given_as, monkeypatch):
    """Whoever pushes harder sets the price and wins up to 1, and both pay for their push."""
    monkeypatch.setattr(exploring, "_PATIENCE", 25)
    players = [Player([[sign]], [Payment([sign])], cost=1, lb=0, ub=1) for sign in (1, -1)]
    found = nash([given_as(STEP)], players, workers=1)
    assert found.status == "stopped"
    (up,), (down,) = found.y
    (price,) = found.slopes[0]
    assert found.costs == pytest.approx([price * (up - 1) + up, price * (1 - down) + down])
    best = [min(0.0, 2 * down - 1), min(1.0, up)]  # give up, or just match the other
    assert found.savings == pytest.approx(found.costs - best, abs=1e-4)
    assert (found.regrets >= found.costs - best - 1e-9).all()
    assert found.regrets.sum() > 0.1


def test_a_tie_is_no_regret_to_a_player_who_cannot_act(given_as):
    buyer = Player([[1]], [Payment([-1])], cost=-0.5, lb=-1, ub=1)
    holder = Player(np.zeros((1, 0)), [Payment([5])])
    found = nash([given_as(STEP)], [buyer, holder], workers=1)
    assert found.status == "optimal"
    assert found.y[0] == pytest.approx([0], abs=1e-4)
    assert found.slopes[0] == pytest.approx([0])
    assert found.regrets[1] == 0


def test_no_time_leaves_a_profile_and_no_proof():
    found = nash([SMOOTH], [Player([[1]], cost=-6)] * 2, time_limit=0)
    assert found.status == "stopped"
    assert np.isinf(found.regrets).all()


def test_players_who_cannot_stay_in_the_box():
    with pytest.raises(SolverError, match="no start"):
        nash([SMOOTH], [Player([[1]], lb=7)] * 2)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"players": []}, "at least one Player"),
        ({"followers": [3]}, "Problem or ValueFunction"),
        ({"players": [Player([[1], [1]])]}, r"players\[0\], link needs"),
        ({"players": [Player([[1]], [Payment()] * 2)]}, "a Payment for each"),
        ({"players": [Player([[1]], [3])]}, "a Payment for each"),
        ({"players": [Player([[1]]), Player([[1]], [Payment(weight=2)])]}, "weight"),
        ({"starts": [[1, 2]]}, "each of starts"),
        ({"gap": -1}, "gap"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(InputError, match=message):
        nash(**{"followers": [SMOOTH], "players": [Player([[1]])]} | arguments)
