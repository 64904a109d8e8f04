import pickle

import numpy as np
import pytest

import mpqp

BASE = {"Q": np.eye(3), "H": -np.eye(3, 2)}


@pytest.mark.parametrize("large", [1e20, 1e30, 1e300, np.finfo(float).max])
def test_a_large_number_is_no_bound(large):
    def made(far):
        rows = {"A": [[1, 1, 0], [1, 0, 0]], "b": [far, 1], "A_theta": [[1, 1]], "b_theta": far}
        bounds = {"lb": [-far, 0, -1], "ub": far, "theta_lb": -far, "theta_ub": [far, 2]}
        return mpqp.Problem(**BASE, **rows, **bounds)

    np.testing.assert_equal(made(large).to_dict(), made(np.inf).to_dict())
    assert made(9e19).ub[0] == 9e19
    for wrong in ({"lb": large}, {"A": [1, 1, 1], "b": -large}, {"A_eq": [1, 1, 1], "b_eq": large}):
        with pytest.raises(mpqp.InputError, match="1e20"):
            mpqp.Problem(**BASE, **wrong)


@pytest.mark.parametrize("binary", [[2, 0], {0, 2}, [True, False, True], slice(0, 3, 2), [0.0, 2]])
def test_binary_variables_are_bounded_by_0_and_1(binary):
    problem = mpqp.Problem(**BASE, lb=[-5, -5, 0.5], binary=binary)
    for one in (problem, mpqp.Problem(**problem.to_dict()), pickle.loads(pickle.dumps(problem))):
        assert one.binary.tolist() == [0, 2]
        assert (one.lb.tolist(), one.ub.tolist()) == ([0, -5, 1], [1, np.inf, 1])


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"binary": [3]}, "from 0 to 2"),
        ({"binary": [-1]}, "from 0 to 2"),
        ({"binary": [0, 1, 1]}, "more than once"),
        ({"binary": [0.5]}, "whole-number"),
        ({"binary": "x"}, "whole-number"),
        ({"binary": True}, "mask"),
        ({"binary": 1, "lb": 0.2, "ub": 0.8}, "neither 0 nor 1"),
        ({"x_names": {"u": slice(0, 4)}}, "only 3"),
        ({"x_names": ["a", "a", "b"]}, "3 different"),
        ({"theta_names": {1: 0}}, "must be text"),
        ({"theta_names": {"r": [2]}}, r"theta_names\['r'\] holds 2"),
    ],
)
def test_bad_indices(keywords, message):
    with pytest.raises(mpqp.InputError, match=message):
        mpqp.Problem(**BASE, **keywords)


def test_names_pick_parts_in_their_shapes():
    problem = mpqp.Problem(**BASE, x_names={"u": [[0], [1]], "s": 2}, theta_names=["a", "b"])
    x = np.array([5, 6, 7])
    assert x[problem.x_names["u"]].tolist() == [[5], [6]] and x[problem.x_names["s"]] == 7
    assert problem.theta_names == {"a": 0, "b": 1}
