"""Small random studies, as the dicts that `load_study` takes."""

from dataclasses import replace

import numpy as np
from hypothesis import strategies as st

COSTS = ("quadratic", "linear", "mixed")


def random_study(
    seed, *, costs="quadratic", ties=False, ftrs=False, lossy=False, buses=None, hours=None
):
    """A connected, often congested market that clears with idle storage.

    `costs` is one of COSTS. `ties` draws round numbers and doubles lines, so that limits and costs
    coincide. `lossy` gives batteries losses, power limits and initial levels.
    """
    rng = np.random.default_rng(seed)
    buses = buses or int(rng.integers(2, 6))
    hours = hours or int(rng.integers(2, 5))

    def number(low, high, step, size=None):
        value = rng.uniform(low, high, size)
        return (np.round(value / step) * step if ties else np.asarray(value)).tolist()

    def some_buses(count):
        return (rng.choice(buses, min(count, buses), replace=False) + 1).tolist()

    def generator(bus, linear, most):
        curved = costs == "quadratic" or (costs == "mixed" and rng.random() < 0.5)
        quadratic = number(0.05, 0.3, 0.05) if curved else 0.0
        return {"bus": bus, "quadratic": quadratic, "linear": linear, "max": most}

    ends = [(int(rng.integers(1, bus)), bus) for bus in range(2, buses + 1)]
    ends += [sorted(some_buses(2)) for _ in range(rng.integers(0, buses - 1))] if buses > 2 else []
    lines = [{"from": a, "to": b, "reactance": number(0.1, 0.3, 0.1)} for a, b in ends]
    for line in lines:
        if rng.random() < 0.7:
            line["limit"] = number(10, 60, 10)
    if ties and lines and rng.random() < 0.3:
        lines.append(dict(lines[0]))

    loads = [
        {"bus": bus, "mw": number(10, 80, 10, hours)} for bus in some_buses(int(rng.integers(1, 4)))
    ]
    generators = [
        generator(bus, number(10, 30, 10), number(30, 120, 10))
        for bus in some_buses(int(rng.integers(1, 4)))
    ]
    # A dear generator beside each load keeps the idle market feasible under any line limits.
    generators += [
        generator(load["bus"], number(30, 60, 10), max(load["mw"]) + number(0, 60, 10))
        for load in loads
    ]
    study = {"hours": hours, "line": lines, "generator": generators, "load": loads}
    if rng.random() < 0.3:
        study["elastic_load"] = [generator(*some_buses(1), number(30, 70, 10), number(10, 30, 10))]

    study["storage"] = [
        {"bus": bus, "capacity": number(10, 50, 10)} for bus in some_buses(int(rng.integers(1, 3)))
    ]
    for battery in study["storage"] if lossy else []:
        battery["power"] = battery["capacity"] * number(0.25, 1, 0.25)
        battery["initial"] = battery["capacity"] * number(0, 1, 0.5)
        battery["charge_efficiency"] = number(0.8, 1, 0.1)
        battery["discharge_efficiency"] = number(0.8, 1, 0.1)
    if ftrs and buses > 1:
        source, sink = some_buses(2)
        study["ftr"] = [{"source": source, "sink": sink, "mw": number(0, 80, 10, hours)}]
    return study


def studies(**options):
    """A Hypothesis strategy of `random_study`. Each option is a value or a strategy of values."""
    drawn = {
        name: value if isinstance(value, st.SearchStrategy) else st.just(value)
        for name, value in options.items()
    }
    return st.builds(random_study, st.integers(0, 2**32 - 1), **drawn)


def any_studies():
    """Studies with every kind of cost, tie, right and battery."""
    either = st.booleans()
    return studies(costs=st.sampled_from(COSTS), ties=either, ftrs=either, lossy=either)


def with_kinks(study):
    """A loaded study with each linear generator's cost broken at half its range, by 10 $/MWh."""
    offers = study.offers
    split = (offers.quadratic == 0).all(axis=0) & (offers.lower == 0).all(axis=0)
    source = np.repeat(np.arange(len(split)), 1 + split)
    second = np.append(False, np.diff(source) == 0)
    first = split[source] & ~second

    def names(given, kinks):
        return tuple(None if kink else given[k] for k, kink in zip(source, kinks, strict=True))

    broken = replace(
        offers,
        units=tuple(offers.units[k] for k in source),
        bus=offers.bus[source],
        quadratic=offers.quadratic[:, source],
        linear=offers.linear[:, source] + 10 * second,
        lower=offers.lower[:, source],
        upper=offers.upper[:, source] / (1 + split[source]),
        lower_names=names(offers.lower_names, second),
        upper_names=names(offers.upper_names, first),
    )
    return replace(study, offers=broken)
