"""pandapower networks, against pandapower's own `rundcopp`."""

import copy
import json

import pandas as pd
import pytest

from powermarket import InputError, clear, load_study
from powermarket.cli import main
from powermarket.io.foreign import library

pp = pytest.importorskip("pandapower")
examples = pytest.importorskip("pandapower.networks")
pytestmark = [
    pytest.mark.filterwarnings("ignore"),
    pytest.mark.skipif(bool(library._bad_pair("pandapower")), reason="it fails with this pandas"),
]


@pytest.fixture(scope="module")
def template():
    """A congested mesh over three voltages, with bus indices that have gaps."""
    net = pp.create_empty_network(name="mesh", sn_mva=37)
    for index, kv in {10: 110, 3: 110, 4: 110, 5: 110, 20: 20, 21: 20, 30: 10, 40: 20}.items():
        pp.create_bus(net, kv, index=index)
    pp.create_bus(net, 110, index=6, in_service=False)

    def line(start, end, km, loading=100, **more):
        return pp.create_line_from_parameters(
            net, start, end, km, 0.1, 0.4, 10, 0.3, max_loading_percent=loading, **more
        )

    line(10, 3, 20, 40)
    line(10, 4, 30, parallel=2, df=0.8)
    line(3, 5, 10)
    line(10, 3, 1, in_service=False)
    line(4, 6, 1)
    line(20, 21, 3, 60)
    pp.create_switch(net, 10, line(10, 5, 1), "l", closed=False)
    pp.create_switch(net, 4, 5, "b")
    pp.create_switch(net, 5, 4, "b")
    pp.create_switch(net, 21, 40, "b", closed=False)
    trafo = pp.create_transformer(net, 3, 20, "40 MVA 110/20 kV", tap_pos=4, max_loading_percent=90)
    net.trafo.loc[trafo, "shift_degree"] = 1.5
    pp.create_transformer3w(
        net, 5, 21, 30, "63/25/38 MVA 110/20/10 kV", tap_pos=-3, max_loading_percent=70
    )
    pp.create_impedance(net, 3, 4, 0.01, 0.3, 50)
    pp.create_dcline(net, 10, 20, 1, 0, 0, 1, 1, max_p_mw=6)
    pp.create_xward(net, 3, 2, 0, 1, 0, r_ohm=1, x_ohm=5, vm_pu=1)
    pp.create_shunt(net, 20, q_mvar=1, p_mw=0.7)
    for bus, mw in {3: 50, 4: 12, 20: 30, 21: 25, 30: 35, 40: 99, 6: 99}.items():
        pp.create_load(net, bus, mw, scaling=0.9)
    pp.create_load(net, 3, 99, in_service=False)
    pp.create_sgen(net, 21, 8, scaling=0.5, name="roofs")
    free = {"controllable": True, "min_p_mw": 0}
    for kind, element, price in [
        ("ext_grid", pp.create_ext_grid(net, 10), 20),
        ("gen", pp.create_gen(net, 3, 0, max_p_mw=99, in_service=False, **free), 1),
        ("gen", pp.create_gen(net, 3, 0, max_p_mw=90, **free), 45),
        ("gen", pp.create_gen(net, 4, 7, controllable=False, min_p_mw=0, max_p_mw=50), 3),
        ("sgen", pp.create_sgen(net, 30, 0, max_p_mw=30, **free), 80),
        ("sgen", pp.create_sgen(net, 21, 0, max_p_mw=30, **free), 60),
        ("load", pp.create_load(net, 5, 0, max_p_mw=9, **free), -75),
        ("dcline", 0, 2),
    ]:
        pp.create_poly_cost(net, element, kind, price)
    return net


@pytest.fixture
def net(template):
    return copy.deepcopy(template)


def cost(net):
    return -clear(load_study(net, paper_setup=False)).welfare


def test_an_example_of_pandapower_s():
    net = examples.case24_ieee_rts()
    ours = cost(net)
    pp.rundcopp(net)
    assert ours == pytest.approx(net.res_cost, rel=1e-8)


def test_cost_prices_and_flows_are_those_of_rundcopp(net):
    net.poly_cost.loc[2, ["cp2_eur_per_mw2", "cp0_eur"]] = 0.1, 17
    before = copy.deepcopy(net)
    outcome = clear(load_study(net, paper_setup=False))
    assert pp.toolbox.nets_equal(net, before)
    pp.rundcopp(net)
    assert -outcome.welfare == pytest.approx(net.res_cost, rel=1e-7)
    frames, supplied = outcome.to_frames(), [10, 3, 4, 5, 20, 21, 30]
    assert frames.prices.columns.tolist() == [*supplied, 41]
    theirs = net.res_bus.loc[supplied, "lam_p"].tolist()
    assert frames.prices.iloc[0, :-1].tolist() == pytest.approx(theirs, abs=1e-3)
    assert len(set(pd.Series(theirs).round(1))) > 4
    flows = frames.flows.iloc[0][["line 3-5", "line 3-20", "line 5-41"]].tolist()
    expected = [net.res_line.p_from_mw[2], net.res_trafo.p_hv_mw[0], net.res_trafo3w.p_hv_mw[0]]
    assert flows == pytest.approx(expected, abs=1e-4)


def test_piecewise_costs(net):
    net.poly_cost = net.poly_cost[(net.poly_cost.et == "sgen")]
    pp.create_pwl_cost(net, 0, "ext_grid", [[-200, 40, 10], [40, 200, 25]])
    pp.create_pwl_cost(net, 1, "gen", [[0, 10, 30], [10, 90, 50]])
    ours = cost(net)
    pp.rundcopp(net)
    assert ours == pytest.approx(net.res_cost, rel=1e-6)


def test_the_cost_of_an_idle_unit_goes_to_no_other(net):
    expected = cost(net)
    net.poly_cost = net.poly_cost.iloc[::-1]
    assert cost(net) == pytest.approx(expected, rel=1e-9)


def test_the_command_reads_a_file(net, tmp_path, capfd):
    pp.to_json(net, str(path := tmp_path / "mesh.json"))
    assert main(["clear", str(path), "--json"]) == 0
    printed = capfd.readouterr()
    assert json.loads(printed.out)["welfare"] == pytest.approx(-cost(net))
    assert "bus 40" in printed.err and "star point" in printed.err


def test_a_profile_scales_loads_and_not_generation_or_shunts(net):
    study = load_study({"case": net, "load_profile": [0.5]})
    demand = dict(zip(study.buses.tolist(), study.demand[0], strict=True))
    assert (demand[20], demand[21], demand[4], demand[5]) == pytest.approx((14.2, 11.25, 5.4, 0))


def test_storage_is_the_aggregator_s(net):
    idle = cost(net)
    pp.create_storage(net, 21, 2, 12, min_e_mwh=2, soc_percent=50, max_p_mw=3, min_p_mw=-4)
    study = load_study(net)
    storage = study.storage
    assert study.buses[storage.bus].tolist() == [21]
    assert [*storage.capacity, *storage.power, *storage.initial] == [10, 3, 4]
    assert cost(net) == pytest.approx(idle)
    assert sum("storage 0" in note for note in study.notes) == 2


def test_what_cannot_be_represented(net):
    net.dcline["loss_percent"] = 2.0
    assert "The losses of dcline 0 are left out." in load_study(net).notes
    net.poly_cost.loc[2, "cp2_eur_per_mw2"] = -1
    with pytest.raises(InputError, match="cost of gen 1 is not convex"):
        load_study(net)
    pp.create_tcsc(net, 3, 4, 1, -10, 5, 140)
    with pytest.raises(InputError, match="cannot represent tcsc 0"):
        load_study(net)


@pytest.mark.parametrize("text", ["[1]", '{"bus": 3}', '{"bus'])
def test_what_is_no_network(text, tmp_path):
    (path := tmp_path / "other.json").write_text(text)
    with pytest.raises(InputError, match=r"other\.json: .*pandapower"):
        load_study(path)


def test_a_bad_pair_of_versions_is_named(net, monkeypatch):
    monkeypatch.setattr(library.metadata, "version", {"pandapower": "3.1.2", "pandas": "3.0.1"}.get)
    del net["line"]
    with pytest.raises(InputError, match=r"3\.1\.2 does not support pandas 3\.0\.1.*pip install"):
        load_study(net)
