import os
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mpqp
from tests.mpqp.examples import PROBLEMS, scattered, solved

# The "square" example as the first release saved it. It must load for ever: never write it again.
FORMAT_1 = Path(__file__).with_name("format-1.npz")


def rewritten(folder, **changes):
    arrays = dict(np.load(FORMAT_1)) | changes
    np.savez(folder / "changed.npz", **{k: v for k, v in arrays.items() if v is not None})
    return folder / "changed.npz"


def test_format_1_still_loads():
    solution = mpqp.load(FORMAT_1)
    points = np.random.default_rng(0).uniform(-3, 3, (500, 2))
    assert solution.complete and solution.graph.number_of_edges() == 12
    np.testing.assert_allclose(solution.evaluate(points), points.clip(-1, 1))
    np.testing.assert_allclose(solution.duals([2.5, -2]), [0, 1, 1.5, 0])
    assert solution.verify(samples=10).ok


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_round_trip_loses_nothing(name, tmp_path):
    solution = mpqp.solve(PROBLEMS[name], max_regions=20)
    solution.save(tmp_path / "lösung 1")
    loaded = mpqp.load(str(tmp_path / "lösung 1"))
    assert os.listdir(tmp_path) == ["lösung 1"] and loaded.complete == solution.complete
    np.testing.assert_equal(loaded.problem.to_dict(), solution.problem.to_dict())
    np.testing.assert_equal(loaded._partition._asdict(), solution._partition._asdict())
    points = scattered(solution, 50)
    np.testing.assert_array_equal(loaded.duals(points), solution.duals(points))


def test_other_byte_orders_and_layouts(tmp_path):
    arrays = {k: v.astype(v.dtype.newbyteorder(), order="F") for k, v in np.load(FORMAT_1).items()}
    assert mpqp.load(rewritten(tmp_path, **arrays)).evaluate([2, 0.5]).tolist() == [1, 0.5]


def test_a_truncated_file(tmp_path):
    whole = FORMAT_1.read_bytes()
    for size in [*range(0, len(whole), 397), 3, len(whole) - 1]:
        (tmp_path / "cut.npz").write_bytes(whole[:size])
        with pytest.raises(mpqp.InputError, match=r"cut\.npz is truncated"):
            mpqp.load(tmp_path / "cut.npz")


def test_a_flipped_bit_is_refused_or_changes_nothing(tmp_path):
    whole, original = FORMAT_1.read_bytes(), mpqp.load(FORMAT_1)
    refused = 0
    for place in range(0, len(whole), 83):
        (tmp_path / "bit").write_bytes(
            whole[:place] + bytes([whole[place] ^ 4]) + whole[place + 1 :]
        )
        try:
            loaded = mpqp.load(tmp_path / "bit")
        except mpqp.InputError:
            refused += 1
        else:
            np.testing.assert_equal(loaded._partition._asdict(), original._partition._asdict())
    assert refused > 50


def test_foreign_files(tmp_path):
    np.savez(tmp_path / "problem.npz", **PROBLEMS["clip"].to_dict())
    np.save(tmp_path / "array.npy", np.eye(2))
    (tmp_path / "text").write_text("θ,x\n1,2\n", encoding="utf-8")
    for path in tmp_path.iterdir():
        with pytest.raises(mpqp.InputError, match=f"{path.name} is not a saved mpqp solution"):
            mpqp.load(path)
    for path in (tmp_path, tmp_path / "missing"):
        with pytest.raises(mpqp.InputError, match="cannot read"):
            mpqp.load(path)
    with pytest.raises(mpqp.InputError, match="must be a path"):
        mpqp.load(3)


def test_a_pickle_is_never_run(tmp_path):
    class Marker:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "ran"),)

    with pytest.raises(mpqp.InputError, match="damaged"):
        mpqp.load(rewritten(tmp_path, laws=np.array([Marker()])))
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("version", lambda v: v + 2, "format version 3.*upgrade"),
        ("version", lambda v: v - 1, "no format version 0"),
        ("laws", lambda v: None, "no array 'laws'"),
        ("laws", lambda v: v[:-1], "shape .* of laws"),
        ("laws", lambda v: v * np.nan, "laws holds a number that is not finite"),
        ("facets", lambda v: v.astype(np.float32), "facets holds float32"),
        ("facets", lambda v: v * 0, "facets holds a value"),
        ("facet_start", lambda v: v[::-1], "facet_start holds a value"),
        ("active_start", lambda v: v + 1, "active_start holds a value"),
        ("active", lambda v: v + 4, "active holds a value"),
        ("links", lambda v: v - 1, "links holds a value"),
        ("links", lambda v: v[:, ::-1], "links holds a value"),
        ("twins", lambda v: v + 99, "twins holds a value"),
        ("scale", lambda v: -v, "scale holds a value"),
        ("problem_Q", lambda v: -v, "Q is not positive semidefinite"),
        ("problem_ub", lambda v: v * np.inf, "shape .* of twins"),
    ],
)
def test_inconsistent_files(tmp_path, name, change, message):
    with pytest.raises(mpqp.InputError, match=rf"changed\.npz.*{message}"):
        mpqp.load(rewritten(tmp_path, **{name: change(np.load(FORMAT_1)[name])}))


@settings(max_examples=max(settings().max_examples, 120))
@given(
    st.sampled_from(
        [
            "facet_start",
            "facets",
            "facet_kind",
            "active_start",
            "active",
            "links",
            "centres",
            "twins",
            "scale",
        ]
    ),
    st.integers(0, 1000),
    st.sampled_from([-2, -1, 0, 1, 2, 3, 8, 9, 35, 36, 1e-140, 1e140, 1e308, -1e308]),
)
def test_whatever_loads_can_be_searched(tmp_path_factory, name, place, value):
    array = np.load(FORMAT_1)[name]
    array.flat[place % array.size] = value if array.dtype.kind == "f" else np.clip(value, -99, 99)
    try:
        solution = mpqp.load(rewritten(tmp_path_factory.getbasetemp(), **{name: array}))
    except mpqp.InputError:
        return
    for count in (5, 50, 500):
        points = np.random.default_rng(0).uniform(-4, 4, (count, 2))
        assert set(solution.locate(points)) <= set(range(-1, 9))
        assert solution.duals(points).shape == (count, 4)


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    def full_disk(file, **arrays):
        file.write(b"PK")
        raise OSError(28, "No space left on device")

    (tmp_path / "old.npz").write_bytes(b"precious")
    monkeypatch.setattr(np, "savez", full_disk)
    with pytest.raises(mpqp.InputError, match=r"cannot write .*old\.npz: No space"):
        solved("clip").save(tmp_path / "old.npz")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"precious"]


def test_places_that_cannot_be_written(tmp_path):
    for path in (tmp_path, tmp_path / "missing" / "file.npz"):
        with pytest.raises(mpqp.InputError, match="cannot write"):
            solved("clip").save(path)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="no named pipes")
def test_a_pipe_is_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(mpqp.InputError, match="a pipe"):
        solved("clip").save(tmp_path / "pipe")
    assert (tmp_path / "pipe").is_fifo()


def test_names_are_kept_in_a_file_that_older_releases_read(tmp_path):
    names = {"x_names": {'u "é"\0': [[1], [0]], "first": 0}, "theta_names": ["a", "b"]}
    mpqp.solve(mpqp.Problem(**PROBLEMS["square"].to_dict(), **names)).save(tmp_path / "file")
    problem = mpqp.load(tmp_path / "file").problem
    assert {name: part.tolist() for name, part in problem.x_names.items()} == names["x_names"]
    assert list(problem.theta_names) == ["a", "b"] and np.load(tmp_path / "file")["version"] == 1
    for text in ("{", "[1]", '{"u": 7}'):
        with pytest.raises(mpqp.InputError, match=r"damaged.*x_names"):
            mpqp.load(rewritten(tmp_path, x_names=text))
