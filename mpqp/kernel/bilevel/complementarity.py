"""The compiled branch and bound on complementarity, which prices a follower without listing it.

The leader pays ∇V(θ)·(θ − κ), where V is the follower's optimal value. At an optimum x of the
follower, that equals the largest (cost + curvature·x)·(x − x̂) over the x̂ that meet, at κ, the
constraints that have a multiplier. Each leaf of the tree says of some constraints that their
multiplier is positive, so that x is at them, or zero, so that x̂ ignores them. Leaving the others
to bind x̂ gives a convex lower bound, which is exact once x is at all that do bind x̂.

An ignored limit is only moved out by the leaf's `reach`, which grows when the leaf's bound is
too weak for it. That keeps x̂ from straying to where it would meet every other limit.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._util.arrays import Floats, Ints
from ...tolerances.homotopy import MULTIPLIER, RELUCTANCE, SLACK
from ..jit import bare_entry, inner
from ..primitives.vectors import assign
from .homotopy import FAILED, INFEASIBLE, OPTIMAL, Iterate, settle, solve
from .null_space import Scratch, System

# What a leaf says about the multipliers of one variable's bounds. A *decision* is 2·variable for
# the lower bound, and one more for the upper.
AT_LOWER, AT_UPPER, ZERO_LOWER, ZERO_UPPER = 1, 2, 4, 8
EXACT, STUCK, STALE, CRAMPED = -1, -2, -3, -4  # in place of a decision to branch on
LEAVES, COLUMNS, CHECKS, SOLVES = range(4)  # the places in `Findings.counts`
_GROWTH = 5.0
EMPTY = 1e100  # the bound of a leaf that is empty unless its x̂ turns out to break a row
Flags = NDArray[np.int8]


class Data(NamedTuple):
    """The follower. Its variables are x, then θ, then the rows' slacks."""

    cost: Floats
    lower: Floats
    upper: Floats
    group: Ints  # [entry of x]: equal columns share one
    targets: Floats  # [root, entry of θ]: κ
    far: float  # stands in for infinity
    curved: bool


class Leaves(NamedTuple):
    """At prices p a leaf costs at least `base` plus the least (slope − p)·θ over θ's box."""

    flags: Flags  # [leaf, variable]
    side: Flags  # [leaf, copy, variable]: its last working set
    root: Ints
    reach: Floats
    base: Floats
    slope: Floats
    rent: Floats  # cost·x̂ of a linear follower, which no price changes; NaN until it is known
    floor: Floats  # at the current prices
    branch: Ints  # likewise: a decision, or one of the four states


class Fixings(NamedTuple):
    """What the search at large has decided: the part of the tree that is searched."""

    variables: Ints
    flags: Ints  # of each of them
    roots: NDArray[np.bool_]


class Findings(NamedTuple):
    counts: Ints
    points: Floats  # [column, 2, variable]: x and z of the exact leaves that beat the level
    values: Floats  # [column]
    sources: Ints  # [column]: its root
    hedges: Floats  # [check, entry of x]: each x̂, to be checked against the rows left out
    checked: Ints  # [check]: its leaf
    parent: Floats  # (2, 2, variables): room for x and z


@bare_entry
def refine(
    system: System,
    data: Data,
    leaves: Leaves,
    node: Fixings,
    prices: Floats,
    level: float,
    patience: float,
    budget: int,
    it: Iterate,
    work: Scratch,
    out: Findings,
) -> tuple[float, bool]:
    """A floor under payment − prices·θ, and whether more work would be of no use.

    That is so once the floor reaches `level`, or is below the best exact leaf by at most
    `patience` times what that leaf gains on the level.
    """
    counts, first = out.counts, len(data.group)
    for leaf in range(counts[LEAVES]):
        floor = leaves.base[leaf] if _belongs(leaves, leaf, node) else np.inf
        for k in range(len(prices)):
            slope = leaves.slope[leaf, k] - prices[k]
            floor += min(slope * data.lower[first + k], slope * data.upper[first + k])
        leaves.floor[leaf], leaves.branch[leaf] = floor, STALE
    enough, settled, held = level, np.inf, -1  # `it` has the whole solution of the leaf `held`
    while True:
        leaf, floor = 0, np.inf
        for other in range(counts[LEAVES]):
            if leaves.floor[other] < floor:
                leaf, floor = other, leaves.floor[other]
        full = counts[CHECKS] + 3 > len(out.checked) or counts[LEAVES] == len(leaves.base)
        if floor >= enough or full or counts[SOLVES] >= budget:
            return min(floor, settled), floor >= enough
        decision = leaves.branch[leaf]
        if decision in (EXACT, STUCK):
            settled, leaves.floor[leaf] = min(settled, floor), np.inf
            continue
        if decision == CRAMPED:
            leaves.reach[leaf] = min(_GROWTH * leaves.reach[leaf], data.far)
            leaves.rent[leaf], decision = np.nan, STALE
        # A leaf that is to be split is solved again, so that its children start from its optimum.
        for child in range(int(leaf == held and decision >= 0), 1 if decision == STALE else 3):
            solved = leaf
            if child == 1:
                decision = leaves.branch[leaf]
                if decision < 0:
                    break
                solved = _copy(leaves, leaf, counts, it, out.parent)
            if child and not _decide(system, data, leaves, solved, decision, child == 1, node, out):
                held = -1
                continue
            warm = child > 0 and leaves.base[leaf] > -np.inf
            if warm:
                _load(it, out.parent)
            cutoff = enough if child or decision == STALE else np.inf
            _evaluate(system, data, leaves, solved, node, prices, cutoff, warm, it, work, out)
            value, held = leaves.floor[solved], solved if child != 1 else -1
            if leaves.branch[solved] == EXACT and value < level:
                if not data.curved:  # the multipliers are exact once x̂ is no longer reluctant
                    assign(it.cost[1], data.cost, 1.0, len(data.cost))
                    settle(system, it, work, 1, 2)
                _keep(it, value, leaves.root[solved], out)
                enough = min(enough, value - patience * (level - value) if patience else value)
            if child == 1 and leaves.base[solved] == np.inf:
                counts[LEAVES] -= 1


@inner
def _clash(flags: int) -> bool:
    return (flags & (flags >> 2) & 3) != 0 or (flags & 3) == 3


@inner
def _belongs(leaves: Leaves, leaf: int, node: Fixings) -> bool:
    for k in range(len(node.variables)):
        if _clash(leaves.flags[leaf, node.variables[k]] | node.flags[k]):
            return False
    return bool(node.roots[leaves.root[leaf]])


@inner
def _copy(leaves: Leaves, leaf: int, counts: Ints, it: Iterate, parent: Floats) -> int:
    new = counts[LEAVES]
    counts[LEAVES] += 1
    for k in range(leaves.flags.shape[1]):
        leaves.flags[new, k] = leaves.flags[leaf, k]
        for a in range(2):
            leaves.side[new, a, k] = leaves.side[leaf, a, k]
            parent[0, a, k], parent[1, a, k] = it.x[a, k], it.z[a, k]
    for k in range(leaves.slope.shape[1]):
        leaves.slope[new, k] = leaves.slope[leaf, k]
    leaves.root[new], leaves.base[new] = leaves.root[leaf], leaves.base[leaf]
    leaves.floor[new], leaves.reach[new] = leaves.floor[leaf], leaves.reach[leaf]
    return int(new)


@inner
def _load(it: Iterate, parent: Floats) -> None:
    for a in range(2):
        for k in range(it.x.shape[1]):
            it.x[a, k], it.z[a, k] = parent[0, a, k], parent[1, a, k]


@inner
def _decide(
    system: System,
    data: Data,
    leaves: Leaves,
    leaf: int,
    decision: int,
    positive: bool,
    node: Fixings,
    out: Findings,
) -> bool:
    """Fix a multiplier's sign in a leaf. False if that leaves nothing of it."""
    flags, q = leaves.flags[leaf], system.curvature
    j, upper = divmod(decision, 2)
    flags[j] |= (AT_LOWER | ZERO_UPPER, AT_UPPER | ZERO_LOWER)[upper] if positive else 4 << upper
    empty = _clash(flags[j])
    if j < len(data.group):
        # Equal columns see one price, so this decides those of them that are cheaper or dearer.
        price = data.cost[j] + q[j] * (data.upper[j] if upper else data.lower[j])
        above = positive == bool(upper)
        for k in range(len(data.group)):
            if data.group[k] == data.group[j] and k != j:
                own = data.cost[k] + q[k] * (data.upper[k] if above else data.lower[k])
                if (own == price and positive) or (own < price if above else own > price):
                    flags[k] |= AT_UPPER if above else AT_LOWER
                    empty = empty or _clash(flags[k])
    leaves.rent[leaf] = np.nan
    if empty:
        leaves.base[leaf] = leaves.floor[leaf] = np.inf
        out.counts[LEAVES] -= int(positive)
    return not empty


@inner
def _evaluate(
    system: System,
    data: Data,
    leaves: Leaves,
    leaf: int,
    node: Fixings,
    prices: Floats,
    cutoff: float,
    warm: bool,
    it: Iterate,
    work: Scratch,
    out: Findings,
) -> None:
    """Solve a leaf's relaxation, and set its bound and where to branch."""
    n, p, q = len(data.group), len(prices), system.curvature
    _pose(system, data, leaves, leaf, prices, it)
    out.counts[SOLVES] += 1
    leaves.branch[leaf] = STALE
    status = solve(system, it, work, 0, 2 if data.curved else 1, warm)
    hedged = FAILED  # how the solve of x̂ ended
    if data.curved and status > INFEASIBLE:
        for k in range(it.side.shape[1]):
            it.side[0, k] = leaves.side[leaf, 0, k]
        status, hedged = solve(system, it, work, 0, 1, False), INFEASIBLE
    elif data.curved:
        hedged = status
    if status == INFEASIBLE:
        leaves.base[leaf] = leaves.floor[leaf] = np.inf
        return
    value = 0.0
    for j in range(n + p):
        value += (it.cost[0, j] + q[j] * it.x[0, j]) * it.x[0, j]
    rent, known = leaves.rent[leaf], not np.isnan(leaves.rent[leaf])
    skipped = known and value - rent >= cutoff
    if status == OPTIMAL and not data.curved and not skipped:
        hedged = solve(system, it, work, 1, 2, warm)
    if status == FAILED or (hedged == FAILED and not skipped):
        leaves.branch[leaf] = STUCK
        return
    if hedged == OPTIMAL and not known:
        rent = 0.0
        for j in range(n):
            rent += (data.cost[j] + q[j] * it.x[0, j]) * it.x[1, j]
            out.hedges[out.counts[CHECKS], j] = it.x[1, j]
        out.checked[out.counts[CHECKS]] = leaf
        out.counts[CHECKS] += 1
        leaves.rent[leaf] = np.nan if data.curved else rent
    value = -np.inf if hedged == INFEASIBLE else value - rent
    for a in range(2 if hedged == OPTIMAL else 0 if data.curved else 1):
        for k in range(it.side.shape[1]):
            leaves.side[leaf, a, k] = it.side[a, k]
    if not skipped:
        ray, final = hedged != OPTIMAL, leaves.reach[leaf] == data.far
        decision = _branch(system, data, leaves.flags[leaf], node, it, ray, ray and final)
        leaves.branch[leaf] = decision
        if decision == STALE or (decision == CRAMPED and final):  # no multipliers fit the leaf
            value = np.inf if hedged == INFEASIBLE else EMPTY
            leaves.rent[leaf], leaves.branch[leaf] = np.nan, STUCK
    leaves.floor[leaf] = value
    for k in range(p):
        slope = it.z[0, n + k]
        leaves.slope[leaf, k] = slope + prices[k]
        value -= min(slope * data.lower[n + k], slope * data.upper[n + k])
    leaves.base[leaf] = value
    if not _belongs(leaves, leaf, node):
        leaves.floor[leaf], leaves.branch[leaf] = np.inf, STALE


@inner
def _pose(
    system: System, data: Data, leaves: Leaves, leaf: int, prices: Floats, it: Iterate
) -> None:
    for k in range(len(data.cost)):
        flags, low, high = leaves.flags[leaf, k], data.lower[k], data.upper[k]
        it.lower[0, k] = high if flags & AT_UPPER else low
        it.upper[0, k] = low if flags & AT_LOWER else high
        it.lower[1, k] = low - leaves.reach[leaf] if flags & ZERO_LOWER else low
        it.upper[1, k] = high + leaves.reach[leaf] if flags & ZERO_UPPER else high
        lean = 0 if data.curved else (flags >> 3 & 1) - (flags >> 2 & 1)
        it.cost[0, k] = data.cost[k]
        it.cost[1, k] = data.cost[k] + lean * RELUCTANCE * system.price
        it.side[0, k], it.side[1, k] = leaves.side[leaf, 0, k], leaves.side[leaf, 1, k]
    n = len(data.group)
    for k in range(len(prices)):
        it.cost[0, n + k] = -prices[k]
        it.lower[1, n + k] = it.upper[1, n + k] = data.targets[leaves.root[leaf], k]


@inner
def _branch(
    system: System, data: Data, flags: Flags, node: Fixings, it: Iterate, ray: bool, free: bool
) -> int:
    """The decision that the solution breaks most, or EXACT; CRAMPED; STALE if the leaf is empty.

    If no x̂ exists, z is a ray of multipliers. The follower's are taken to be a vertex, so one of
    those on the ray must be zero. If x̂ is `free`, its reach is no cause of the ray.
    """
    near, small = SLACK * system.size, MULTIPLIER * system.price
    n, p = len(data.group), data.targets.shape[1]
    best, worst, spare, largest = EXACT, 0.0, STALE, 0.0
    for k in range(len(flags)):
        z = it.z[1, k]
        if (
            abs(z) > (0.0 if ray else small)
            and data.lower[k] < data.upper[k]
            and not n <= k < n + p
        ):
            upper = int(z < 0.0)
            slack = data.upper[k] - it.x[0, k] if upper else it.x[0, k] - data.lower[k]
            if flags[k] & (ZERO_LOWER << upper):
                if not free:
                    return CRAMPED
            elif not flags[k] & (AT_LOWER << upper):
                if slack > near and abs(z) * slack > worst:
                    best, worst = 2 * k + upper, abs(z) * slack
                if abs(z) > largest:
                    spare, largest = 2 * k + upper, abs(z)
    for f in range(len(node.variables)):
        k = node.variables[f]
        for upper in range(2):
            wanted = node.flags[f] & ~flags[k]
            slack = data.upper[k] - it.x[0, k] if upper else it.x[0, k] - data.lower[k]
            priced = (-it.z[1, k] if upper else it.z[1, k]) > small
            if (wanted & (1 << upper) and slack > near) or (wanted & (4 << upper) and priced):
                return int(2 * k + upper)
    return spare if ray and best == EXACT else best


@inner
def _keep(it: Iterate, value: float, root: int, out: Findings) -> None:
    """Add the solution to the columns, in place of the dearest if they are full."""
    place = out.counts[COLUMNS]
    if place == len(out.values):
        place = 0
        for other in range(len(out.values)):
            if out.values[other] > out.values[place]:
                place = other
        if value >= out.values[place]:
            return
    else:
        out.counts[COLUMNS] += 1
    out.values[place], out.sources[place] = value, root
    for k in range(it.x.shape[1]):
        out.points[place, 0, k], out.points[place, 1, k] = it.x[0, k], it.z[1, k]
