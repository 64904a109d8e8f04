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
    distinct = {period.key: period for period in market.periods}.values()
    known = True
    for period in sorted(distinct, key=lambda one: -one.study.demand[one.index].sum()):
        if found := reaches_edge(period.follower, deadline):
            return True
        known &= found is not None
    return False if known else None
