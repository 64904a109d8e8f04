"""Where the storage is, how far it can push each hour, and what that does to the lines."""

from functools import cached_property

import numpy as np

from ....formulation.fleet import reach
from ....formulation.network import network_of
from ....model.study import Floats, Storage, Study


class Reach:
    """The buses with working storage are `sites`. Each draws within [low, high] [hour, site].

    The blocks that are `free` [hour, block] are the market's variables.
    """

    def __init__(self, study: Study) -> None:
        self.study = study
        offers, storage = study.offers, study.storage
        # Storage can do nothing on an island where no offer can answer it.
        answered = np.zeros(study.island.max() + 1, bool)
        answered[study.island[offers.bus[(offers.lower < offers.upper).any(axis=0)]]] = True
        works = (storage.capacity > 0) & (storage.power > 0) & answered[study.island[storage.bus]]
        self.storage = Storage(**{name: part[works] for name, part in vars(storage).items()})
        self.sites, site = np.unique(self.storage.bus, return_inverse=True)
        gather = site[:, None] == np.arange(len(self.sites))
        self.low, self.high = (side @ gather for side in reach(self.storage, study.periods))
        self.free = offers.lower < offers.upper
        self.free[~self.free.any(axis=1), :1] = True  # a problem needs a variable
        self.balance = (study.island == np.flatnonzero(answered)[:, None]).astype(float)
        self.limited = np.flatnonzero(np.isfinite([study.lines.lower, study.lines.upper]).any(0))
        self._middle, self._half = (self.high + self.low) / 2, (self.high - self.low) / 2

    @cached_property
    def factors(self) -> tuple[Floats, Floats]:
        """The flows on the `limited` lines per MW injected by each block, and at each site."""
        offers, network = self.study.offers, network_of(self.study)
        buses, place = np.unique(np.append(offers.bus, self.sites), return_inverse=True)
        injections = np.zeros((len(buses), len(self.study.buses)))
        injections[np.arange(len(buses)), buses] = 1.0
        factors = (network.flows(injections) - network.shift_flows)[:, self.limited].T[:, place]
        return factors[:, : len(offers.bus)], factors[:, len(offers.bus) :]

    @cached_property
    def load(self) -> Floats:
        """[hour, bus]: demand, less what the blocks with no choice inject."""
        offers, load = self.study.offers, self.study.demand.copy()
        np.subtract.at(load.T, offers.bus, np.where(self.free, 0, offers.lower).T)
        return load

    @cached_property
    def base_flows(self) -> Floats:
        """[hour, limited line]: the flows that `load` alone causes."""
        return network_of(self.study).flows(-self.load)[:, self.limited]

    def extremes(self, hour: int, gains: Floats) -> tuple[Floats, Floats]:
        """The least and the most that gains[..., site] @ draws can be in this hour."""
        middle, swing = gains @ self._middle[hour], np.abs(gains) @ self._half[hour]
        return middle - swing, middle + swing
