"""A run's raw sums, and what every estimate made from them needs."""

from functools import cached_property

from gmcrt.errors import InputError
from gmcrt.model import Model
from gmcrt.results import validity
from gmcrt.results.estimate import Array, Estimate, ratio
from gmcrt.results.grid import Grid
from gmcrt.results.maps import Maps
from gmcrt.results.sums import Sums
from gmcrt.settings import Settings


class Tallied:
    """The sums of a model on its bins."""

    def __init__(
        self, model: Model, settings: Settings, grid: Grid, sums: Sums, maps: Maps
    ) -> None:
        self.model, self.settings, self.grid = model, settings, grid
        self.sums, self.maps = sums, maps

    @property
    def photons(self) -> int:
        """The number of photons in the estimates."""
        return self.sums.photons

    @property
    def steps(self) -> int:
        """The steps of the photon loop really taken, by all photons."""
        return int(self.sums["steps"])

    @property
    def jumps(self) -> int:
        """The first-passage jumps taken, by all photons."""
        return int(self.sums["jumps"])

    @cached_property
    def biased(self) -> tuple[str, ...]:
        """The quantities that this run's core skipping distorts."""
        return tuple(filter(self.has, validity.biased(self.model, self.settings)))

    @property
    def omitted(self) -> dict[str, str]:
        """The quantities that this run cannot give, each with the reason."""
        return validity.omitted(self.model, self.settings, self.grid)

    def has(self, name: str) -> bool:
        """Whether this run gives the quantity of that name."""
        return hasattr(type(self), name) and name not in self._lacking

    @cached_property
    def _lacking(self) -> dict[str, str]:
        return validity.out_of_scope(self.model, self.grid) | self.omitted

    def _require(self, name: str) -> None:
        if name in self._lacking:
            raise InputError(f"this result has no {name}: {self._lacking[name]}")

    def _whole_cloud(self, tally: str) -> Array:
        """The moments of a sum, which are the last if it has some for each nested cloud."""
        return self.sums[tally].reshape(3, -1)[:, -1]

    def _per_emitted(self, name: str, moments: Array) -> Estimate[Array]:
        return ratio(moments, self._whole_cloud("emitted"), biased=name in self.biased)

    def _per_escaped(self, name: str, moments: Array) -> Estimate[Array]:
        return ratio(moments, self._whole_cloud("escaped"), biased=name in self.biased)
