"""Several owners, and foresight, as they are shown."""

from dataclasses import replace

import powermarket
from powermarket.model.result import Foresight

from .conftest import body, page, rows, said, sections, text


def both(result):
    return said(result), text(body(result)).replace("−", "-")


def regretting(result, *regrets):
    owners = (replace(one, regret=r) for one, r in zip(result.owners, regrets, strict=True))
    return replace(result, status="stopped", owners=tuple(owners))


def test_competition_is_set_beside_a_cartel_and_both_benchmarks(duopoly):
    """Costs are 0.1 (250² + 370²), 0.1 (220² + 400²), 0.2 × 310² and 0.1 (130² + 490²)."""
    for shown in both(duopoly):
        assert "$720.00 of welfare lost" in shown
        assert "competition cartel central no storage" in shown
        assert "welfare -19,940.00 -20,840.00 -19,220.00 -25,700.00" in shown
        assert "=A 500.0 60.0 1,440.00 1,400.00 0.00" in shown
        assert (
            "society would lose $900.00, and profit would go from $2,880.00 to $3,240.00" in shown
        )
        assert "need not be the only one" in shown
        assert "no bound" not in shown and "the aggregator" not in shown.lower()
    assert "hour 1 strategic: 60.00 MW" in sections(duopoly)["owners"]
    assert "<b><b>" not in page(duopoly)


def test_no_equilibrium_is_never_called_one(duopoly):
    for shown in both(regretting(duopoly, 12, 30.5)):
        assert "(not proved)" in shown and "Equilibrium:" not in shown
        assert "No equilibrium found:" in shown and "Their regrets total $42.50." in shown
        assert "$3,240.00. That compares the best schedules found." in shown
    for shown in both(regretting(duopoly, None, 1)):
        assert "No bound is known on the regret of =A." in shown and "1,400.00 unknown" in shown


def test_the_owners_tables(duopoly, tmp_path):
    powermarket.write_csv(regretting(duopoly, None, 1.5), tmp_path)
    assert rows(tmp_path / "owners.csv")[:2] == [
        ["owner", "profit", "regret"],
        ["'=A", "1440.0", ""],
    ]
    assert rows(tmp_path / "owner-schedules.csv")[:2] == [
        ["owner", "hour", "1"],
        ["'=A", "1", "60.0"],
    ]
    assert round(float(rows(tmp_path / "cartel-schedule.csv")[1][1]), 6) == 90


def test_a_solved_game_and_solved_scenarios_are_shown(duopoly, uncertain):
    shown = said(powermarket.solve(duopoly.study))
    assert "Equilibrium:" in shown and "society would lose $900.00" in shown
    # Knowing of a low load it would stay idle, and with a high one it earns 450.
    assert "for an expected profit of $112.50." in said(uncertain)


def test_what_foresight_would_be_worth(uncertain):
    """Knowing of a low load, the storage would not lose $30 in three cases of four."""
    known = Foresight((), 112.5, 120.0, "optimal")
    for shown in both(replace(uncertain, foresight=known)):
        assert "worth $22.50 to the aggregator, for an expected profit of $112.50." in shown
        assert "That compares" not in shown
    assert "at most $30.00" in said(uncertain, foresight=replace(known, status="stopped"))
    assert "was not worked out" in said(uncertain, foresight=None)
