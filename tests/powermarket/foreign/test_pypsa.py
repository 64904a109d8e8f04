"""PyPSA networks, against PyPSA's own `optimize`."""

import json
import logging

import numpy as np
import pandas as pd
import pytest

import powermarket
from powermarket import InputError, clear, load_study
from powermarket.cli import main
from powermarket.io.foreign.library import release

pypsa = pytest.importorskip("pypsa")
pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")


@pytest.fixture(autouse=True)
def offline():
    with pypsa.option_context("general.allow_network_requests", False):
        yield


@pytest.fixture(scope="module")
def template():
    """Two voltage levels in a mesh, and a DC grid behind links. Every attribute moves the cost."""
    n = pypsa.Network(name="mesh")
    n.set_snapshots(pd.date_range("2024-02-29", periods=3, freq="2h"))
    n.snapshot_weightings.loc[:, :] = 2.0
    n.add("Bus", ["north", "east", "7"], v_nom=380)
    n.add("Bus", ["town", "port"], v_nom=220)
    n.add("Bus", ["d1", "d2", "d3"], v_nom=320, carrier="DC")
    n.add("Line", "ne", bus0="north", bus1="east", x=30, r=1, s_nom=300, s_max_pu=[0.7, 0.4, 0.6])
    n.add("Line", "off", bus0="north", bus1="7", x=5, r=1, s_nom=900, active=False)
    n.add("Line", "n7", bus0="north", bus1="7", x=45, r=1, s_nom=200, s_max_pu=0.7)
    n.add("Line", "e7", bus0="east", bus1="7", x=20, r=1, s_nom=500)
    kind = "Al/St 240/40 2-bundle 220.0"
    n.add("Line", "tp", bus0="town", bus1="port", type=kind, length=80, num_parallel=2, s_nom=60)
    n.add("Transformer", "t1", bus0="east", bus1="town", x=0.1, s_nom=400, tap_ratio=1.08)
    n.add("Transformer", "t2", bus0="7", bus1="port", x=0.12, r=0.01, s_nom=250, phase_shift=2)
    ring = {"bus0": ["d1", "d2", "d1"], "bus1": ["d2", "d3", "d3"]}
    n.add("Line", ["a", "b", "c"], **ring, r=[1, 2, 4], x=[9, 1, 1], s_nom=[90, 90, 20])
    n.add("Link", "in", bus0="north", bus1="d1", p_nom=80, marginal_cost=1.5)
    n.add("Link", "out", bus0="port", bus1="d3", p_nom=100, p_min_pu=[-1, -0.3, -1])
    n.add("Link", "idle", bus0="north", bus1="town", p_nom=500, efficiency=0.4, active=False)
    n.add("Generator", "wind", bus="north", p_nom=700, p_max_pu=[0.9, 0.8, 0.2])
    n.add("Generator", "retired", bus="town", p_nom=900, active=False, p_nom_extendable=True)
    n.add("Generator", "coal", bus="east", p_nom=300, p_min_pu=0.2, marginal_cost=[30, 35, 32])
    n.add("Generator", "gas", bus="town", p_nom=400, marginal_cost=70)
    n.add("Generator", "must", bus="7", p_nom=50, p_set=[10, np.nan, 30], marginal_cost=90)
    n.add("Generator", "smelter", bus="7", p_nom=40, sign=-1, marginal_cost=-50)
    n.add("Generator", "shed", bus="port", p_nom=1e6, sign=1e-3, marginal_cost=0.4)
    n.add("Load", "homes", bus="town", p_set=[300, 380, 260])
    n.add("Load", "docks", bus="port", p_set=150)
    n.add("Load", "roof", bus="port", p_set=20, sign=1)
    n.add("Load", "shut", bus="port", p_set=999, active=False)
    return n


@pytest.fixture
def network(template):
    return template.copy()


def optimize(network):
    """Inactive parts are removed, as PyPSA 1.2 keeps an inactive line in its voltage law."""
    for kind, table in {"Line": "lines", "Link": "links", "Generator": "generators"}.items():
        network.remove(kind, getattr(network, table).query("not active").index)
    assert network.optimize(solver_name="highs", log_to_console=False)[1] == "optimal"
    return network.objective


def with_battery(network, **attributes):
    defaults = {"p_nom": 30, "max_hours": 4, "efficiency_store": 0.9, "efficiency_dispatch": 0.8}
    network.add("StorageUnit", "pump", bus="town", **defaults | attributes)
    return network


def test_cost_prices_and_flows_are_those_of_optimize(network):
    before = network.lines.copy()
    outcome = clear(load_study(network, paper_setup=False))
    pd.testing.assert_frame_equal(network.lines, before)
    assert -outcome.welfare == pytest.approx(optimize(network), rel=1e-8)
    frames = outcome.to_frames()
    assert frames.prices.index.equals(network.snapshots)
    theirs = network.buses_t.marginal_price[frames.prices.columns]
    assert frames.prices.to_numpy() == pytest.approx(theirs.to_numpy(), abs=1e-5)
    assert frames.flows["line north-7#2"].tolist() == pytest.approx(
        network.lines_t.p0["n7"].tolist()
    )
    assert frames.dispatch["gen 4"].tolist() == pytest.approx(
        network.generators_t.p["gas"].tolist()
    )


def test_quadratic_costs_and_storage_give_the_optimum_of_optimize(network):
    with_battery(network, marginal_cost=2).add("Store", "tank", bus="east", e_nom=25)
    network.generators.loc["gas", "marginal_cost_quadratic"] = 0.05
    study = load_study(network)
    best = powermarket.clearing.central(study, clear(study))
    assert best.wear > 0
    assert -best.welfare == pytest.approx(optimize(network), rel=1e-7)


@pytest.mark.skipif(release("pypsa") < (1, 4), reason="this PyPSA has neither")
def test_piecewise_costs_and_angle_limits(network):
    curve = {0.0: 0.0, 0.2: 40.0, 0.5: 60.0, 1.0: 95.0}
    network.add("Generator", "steps", bus="town", p_nom=200, marginal_cost=curve)
    network.transformers.loc["t2", "v_ang_max"] = 4.0
    network.lines.loc["e7", "v_ang_max"] = 0.1
    cost = -clear(load_study(network, paper_setup=False)).welfare
    assert cost == pytest.approx(optimize(network), rel=1e-8)


@pytest.mark.parametrize("name", ["mesh.nc", "mesh"])
def test_the_command_reads_files(network, name, tmp_path, capfd):
    path = tmp_path / name
    (network.export_to_netcdf if path.suffix else network.export_to_csv_folder)(path)
    capfd.readouterr()
    handlers = logging.getLogger().handlers[:]
    assert main(["clear", str(path), "--json"]) == 0
    printed = capfd.readouterr()
    fields = json.loads(printed.out)
    assert fields["buses"] == list(network.buses.index)
    assert fields["welfare"] == pytest.approx(clear(load_study(network, paper_setup=False)).welfare)
    assert "INFO" not in printed.err and logging.getLogger().handlers == handlers


def test_a_study_names_buses_and_its_own_storage_idles_the_network_s(network):
    keys = {"case": with_battery(network), "ftr": [{"source": "north", "sink": 7, "mw": 5}]}
    study = load_study(keys)
    assert (study.storage.capacity.tolist(), study.storage.power.tolist()) == ([120], [30])
    assert study.buses[study.rights.sink].tolist() == ["7"]
    study = load_study(keys | {"storage": [{"bus": "port", "capacity": 9}]})
    assert study.buses[study.storage.bus].tolist() == ["port"]
    assert any("idle" in note for note in study.notes)


@pytest.mark.parametrize(
    ("table", "part", "attribute", "value", "words"),
    [
        ("generators", "gas", "p_nom_extendable", True, "p_nom_extendable"),
        ("lines", "e7", "s_nom_extendable", True, "s_nom_extendable"),
        ("storage_units", "pump", "p_nom_extendable", True, "p_nom_extendable"),
        ("links", "in", "efficiency", 0.5, "efficiency"),
        ("links", "in", "marginal_cost_quadratic", 0.5, "linear"),
        ("generators", "gas", "marginal_cost", np.nan, "marginal_cost is missing"),
        ("generators", "gas", "p_set", 401, "p_set"),
        ("generators", "gas", "bus", "nowhere", "not a bus"),
        ("transformers", "t1", "s_nom", 0, "impedance"),
    ],
)
def test_refused_by_name(network, table, part, attribute, value, words):
    getattr(with_battery(network), table).loc[part, attribute] = value
    with pytest.raises(InputError, match=words) as caught:
        load_study(network)
    assert f'"{part}"' in str(caught.value)


@pytest.mark.parametrize(
    ("table", "part", "attribute", "value", "words"),
    [
        ("generators", "coal", "committable", True, "committable"),
        ("generators", "gas", "ramp_limit_up", 0.1, "ramp"),
        ("generators", "gas", "e_sum_max", 10, "e_sum_max"),
        ("links", "in", "efficiency", 0.97, "losses"),
        ("storage_units", "pump", "inflow", 3, "inflow"),
        ("storage_units", "pump", "standing_loss", 0.01, "standing_loss"),
        ("storage_units", "pump", "p_min_pu", -0.5, "power"),
    ],
)
def test_left_out_with_a_note(network, table, part, attribute, value, words):
    plain = load_study(with_battery(network)).notes
    getattr(network, table).loc[part, attribute] = value
    (note,) = set(load_study(network).notes) - set(plain)
    assert words in note and f'"{part}"' in note


def test_snapshots_must_weigh_the_same(network):
    network.snapshot_weightings.loc[network.snapshots[2], "objective"] = 3
    with pytest.raises(InputError, match=r"weigh the same.* 3 at 2024-02-29 04"):
        load_study(network)


def test_what_is_no_network(tmp_path):
    (tmp_path / "broken.nc").write_bytes(b"CDF\x01 and nothing more")
    for name, words in {
        "broken.nc": "cannot read",
        "absent.nc": "no such",
        "": "buses.csv",
    }.items():
        with pytest.raises(InputError, match=words):
            load_study(tmp_path / name)
