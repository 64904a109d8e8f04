"""Whether the storage can push some period to the edge of what the market can clear."""

import mpqp
from mpqp.value.edge import listed_reaches_edge, reaches_edge

from ..parametric import Market


def is_pivotal(market: Market, deadline: mpqp.Deadline) -> bool | None:
    """None if that could be neither shown nor ruled out."""
    if market.study.price_cap is not None and market.study.price_floor is not None:
        return False
    if market.functions:
        return any(map(listed_reaches_edge, set(market.functions)))
    known = True
    for scenario in range(len(market.study.futures)):
        distinct = {one.key: one.follower for one in market.periods if one.scenario == scenario}
        if found := reaches_edge(list(distinct.values()), deadline):
            return True
        known &= found is not None
    return False if known else None
