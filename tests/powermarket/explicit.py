"""A market built straight from a study's keys, with a set of bus angles for each outage.

It shares nothing with powermarket: no reader, no distribution factors, nothing added lazily.
"""

from itertools import product

import numpy as np
from scipy.linalg import block_diag
from scipy.optimize import linprog

from .networks import random_study

RULES = ("cap", "dc", "outages", "wear", "option", "flowgate", "minutes")


def with_rules(seed, rules=RULES, **options):
    """A random study of round numbers, on a ring of buses, that has these rules."""
    rng = np.random.default_rng([seed, 1])
    buses = int(rng.integers(3, 5))
    keys = random_study(seed, **{"ties": True, "ftrs": True, "buses": buses} | options)

    def tens(low, high):
        return 10.0 * int(rng.integers(low, high + 1))

    def two_buses():
        return (rng.choice(buses, 2, replace=False) + 1).tolist()

    ends = [(bus, bus % buses + 1) for bus in range(1, buses + 1)] + [(1, 3)] * (buses > 3)
    keys["line"] = [
        {"from": a, "to": b, "reactance": tens(1, 2) / 100, "limit": tens(1, 4)} for a, b in ends
    ]
    names = [f"line {a}-{b}" for a, b in ends]
    if "cap" in rules:
        keys |= {"price_cap": tens(4, 7), "price_floor": tens(-2, 1)}
        wind = [tens(0, 8) for _ in range(keys["hours"])]
        keys["generator"].append({"bus": two_buses()[0], "min": wind, "max": wind})
    if "dc" in rules:  # one within the ring, and one to an island
        keys["generator"].append({"bus": 9, "linear": tens(1, 5), "max": tens(2, 4)})
        keys["load"].append({"bus": 9, "mw": [tens(0, 2) for _ in range(keys["hours"])]})
        keys["dc_line"] = [
            {"from": a, "to": b, "limit": tens(1, 2)} for a, b in (two_buses(), (9, two_buses()[0]))
        ]
    if "outages" in rules:
        keys["contingencies"] = names
        for line in keys["line"]:
            line["emergency_limit"] = line["limit"] + 10
    if "wear" in rules:
        for battery in keys["storage"]:
            battery["cost"] = float(rng.integers(1, 6))
    if "option" in rules:
        for _ in range(2):
            source, sink = two_buses()
            sink = 9 if "dc" in rules and rng.random() < 0.3 else sink
            keys["ftr"].append({"source": source, "sink": sink, "mw": tens(1, 5), "kind": "option"})
    if "flowgate" in rules:
        afters = ["", *(f" after {name}" for name in names[2:] if "outages" in rules)]
        keys["flowgate"] = [
            {"constraint": f"{name} {side}{after}", "mw": tens(0, 3)}
            for name, side, after in product(names[:2], ("max", "min"), afters)
        ]
    if "minutes" in rules:
        keys |= {"minutes": 30, "hours": keys["hours"] / 2}
    return keys


def optimum(cost, **constraints):
    """The least cost: inf if there is no solution, and −inf if there is no limit."""
    found = linprog(cost, **constraints, options={"presolve": False})
    return {0: found.fun, 2: np.inf, 3: -np.inf}[found.status]


class Period:
    """Minimise quadratic·x² + linear·x with balance @ x = demand and flows @ x ≤ limits."""

    def __init__(self, keys, period):
        def at(table, key):
            value = table.get(key, 0.0)
            return value[period] if isinstance(value, list) else value

        self._at, self._keys = at, keys
        ends = [line[end] for line in keys["line"] for end in ("from", "to")]
        self.buses = sorted({*ends, *(unit["bus"] for unit in keys["generator"])})
        self.unit = unit = dict(zip(self.buses, np.eye(len(self.buses)), strict=True))
        columns = [
            (unit[g["bus"]], at(g, "quadratic"), at(g, "linear"), at(g, "min"), at(g, "max"))
            for g in keys["generator"]
        ] + [
            (unit[d["bus"]], at(d, "quadratic"), at(d, "linear"), -at(d, "max"), -at(d, "min"))
            for d in keys.get("elastic_load", [])
        ]
        for link in keys.get("dc_line", []):
            across = unit[link["to"]] - unit[link["from"]]
            columns.append((across, 0, 0, -link["limit"], link["limit"]))
        for key, sign in (("price_cap", 1), ("price_floor", -1)):
            if key in keys:
                columns += [(sign * one, 0, sign * keys[key], 0, np.inf) for one in unit.values()]

        balances, flows, self.limits, self.names = [], [], [], []
        for lost in [None, *keys.get("contingencies", [])]:
            balance, rows = np.zeros((len(unit), len(unit))), []
            for line in keys["line"]:
                if (name := f"line {line['from']}-{line['to']}") == lost:
                    continue
                across = unit[line["from"]] - unit[line["to"]]
                balance -= np.outer(across, across) / line["reactance"]
                rows += [across / line["reactance"], -across / line["reactance"]]
                self.limits += [line["emergency_limit" if lost else "limit"]] * 2
                self.names += [f"{name} {s}{f' after {lost}' * bool(lost)}" for s in ("max", "min")]
            balances.append(balance)
            flows.append(rows)
        self.states, angles = len(balances), len(balances) * len(unit)
        injection, *data = map(np.array, zip(*columns, strict=True))
        self.quadratic, self.linear, self.lower, self.upper = (
            np.append(part, np.full(angles, rest))
            for part, rest in zip(data, (0, 0, -np.inf, np.inf), strict=True)
        )
        self.balance = np.hstack([np.tile(injection.T, (self.states, 1)), block_diag(*balances)])
        self.flows = np.hstack([np.zeros((len(self.limits), len(columns))), block_diag(*flows)])
        self.load = sum(unit[load["bus"]] * at(load, "mw") for load in keys["load"])

    def tangent(self, dispatch):
        """The cost's slope and value at 0, when linearised at these outputs of the units.

        The LP with that cost has the market's optimal value and multipliers if they are optimal.
        """
        x = np.append(dispatch, np.zeros(len(self.linear) - len(dispatch)))
        return self.linear + 2 * self.quadratic * x, -self.quadratic @ x**2

    def cost(self, draws, dispatch=()):
        slope, constant = self.tangent(dispatch)
        return constant + optimum(
            slope,
            A_eq=self.balance,
            b_eq=np.tile(self.load + draws, self.states),
            A_ub=self.flows,
            b_ub=self.limits,
            bounds=np.column_stack([self.lower, self.upper]),
        )

    def profits(self, draws, dispatch, prices=None):
        """The least and the most profit per hour over the optimal multipliers, wear aside.

        With `prices`, over those that give these prices.
        """
        slope, constant = self.tangent(dispatch)
        each, bounds = np.eye(len(slope)), np.append(-self.lower, self.upper)
        finite = np.isfinite(bounds)
        # The unknowns are the multipliers of the balances, of the limits and of the bounds.
        stationary = np.vstack([self.balance, -self.flows, np.vstack([each, -each])[finite]]).T
        demand = np.tile(self.load + draws, self.states)
        value = np.concatenate([demand, -np.array(self.limits), -bounds[finite]])
        free, size = len(demand), len(value)
        to_prices = np.zeros((len(self.buses), size))
        to_prices[:, :free] = np.tile(np.eye(len(self.buses)), self.states)
        gain, options = -draws @ to_prices, []
        for right in self._keys.get("ftr", []):
            spread = (self.unit[right["sink"]] - self.unit[right["source"]]) @ to_prices
            if right.get("kind") == "option":
                options.append(self._at(right, "mw") * spread)
            else:
                gain = gain + self._at(right, "mw") * spread
        for right in self._keys.get("flowgate", []):
            gain[free + self.names.index(right["constraint"])] += self._at(right, "mw")

        rows, limits = [-value], [constant - self.cost(draws, dispatch) + 1e-9]
        if prices is not None:
            rows, limits = (
                [*rows, *to_prices, *-to_prices],
                [*limits, *prices + 1e-8, *1e-8 - prices],
            )
        least, most = np.inf, -np.inf
        for paying in product((0, 1), repeat=len(options)):
            cases = list(zip(paying, options, strict=True))
            face = {
                "A_eq": stationary,
                "b_eq": slope,
                "A_ub": rows + [(1 - 2 * pays) * option for pays, option in cases],
                "b_ub": limits + [0] * len(cases),
                "bounds": [(None, None)] * free + [(0, None)] * (size - free),
            }
            total = gain + sum(pays * option for pays, option in cases)
            least, most = min(least, optimum(total, **face)), max(most, -optimum(-total, **face))
        return least, most


def central_cost(futures, dispatches):
    """The least expected cost with one schedule, for (probability, keys) of each scenario."""
    keys, periods = futures[0][1], len(dispatches[0])
    hours, batteries = keys.get("minutes", 60) / 60, keys["storage"]
    cells = [
        (probability * hours, Period(future, period), period, dispatch[period])
        for (probability, future), dispatch in zip(futures, dispatches, strict=True)
        for period in range(periods)
    ]
    sites = np.array([cells[0][1].unit[battery["bus"]] for battery in batteries]).T
    drawn = np.vstack(
        [np.kron(np.eye(periods)[[t]], np.tile(sites, (one.states, 1))) for _, one, t, _ in cells]
    )

    def each(key, default):
        return np.array([battery.get(key, default) for battery in batteries], float)

    # The last variables are the charges and then the discharges, as [period, battery].
    past, capacity = np.tri(periods) * hours, each("capacity", 0)
    gains = each("charge_efficiency", 1), -1 / each("discharge_efficiency", 1)
    rise = np.hstack([np.kron(past, np.diag(gain)) for gain in gains])
    room = capacity - each("initial", 0), each("initial", 0)
    power = [battery.get("power", battery["capacity"]) for battery in batteries]
    balance = block_diag(*(one.balance for _, one, _, _ in cells), rise[-len(batteries) :])
    balance[: len(drawn), -rise.shape[1] :] = np.hstack([-drawn, drawn])
    tangents = [(weight, *one.tangent(dispatch)) for weight, one, _, dispatch in cells]
    wear = np.append(np.zeros(len(rise)), np.tile(each("cost", 0), periods) * hours)
    return sum(weight * constant for weight, _, constant in tangents) + optimum(
        np.concatenate([*(weight * slope for weight, slope, _ in tangents), wear]),
        A_eq=balance,
        b_eq=np.concatenate([*(np.tile(c[1].load, c[1].states) for c in cells), 0 * capacity]),
        A_ub=block_diag(
            *(one.flows for _, one, _, _ in cells),
            np.vstack([rise, -rise, np.tile(np.eye(len(rise)), 2)]),
        ),
        b_ub=np.concatenate(
            [*(c[1].limits for c in cells), *(np.tile(part, periods) for part in (*room, power))]
        ),
        bounds=[pair for _, one, _, _ in cells for pair in zip(one.lower, one.upper, strict=True)]
        + [(0, None)] * rise.shape[1],
    )
