"""What a slab and a mesh share: a net force, and cells in place of shells."""

from typing import ClassVar

from gmcrt.results.cells import CellFields
from gmcrt.results.estimate import Estimate, Mean, Sample
from gmcrt.results.grid import Grid
from gmcrt.results.photons import BOX_DTYPE
from gmcrt.results.tallied import Tallied, Tally, moments
from gmcrt.settings import Settings
from gmcrt.support.arrays import Array

_SPHERE_ONLY = ("force_multiplier_path", "mean_intensity", "internal_spectrum", "nested")


class TalliedBox(Tallied):
    """The sums of a slab or a mesh."""

    photon_dtype = BOX_DTYPE
    noun: ClassVar[str]

    @classmethod
    def tallies(cls, grid: Grid) -> dict[str, Tally]:
        joint = (grid.x_lab_edges.size + 1, grid.mu_edges.size - 1)
        return {
            "net_force": moments((3,), "L/c", "momentum given along x, y and z", "emitted"),
            "joint_lab": moments(joint, "1", "[escaped in the bin of x_lab and mu]", "escaped"),
        }

    @classmethod
    def omitted(cls, settings: Settings, grid: Grid) -> dict[str, str]:
        reason = f"a {cls.noun} has no shells; its fields are in cells"
        reasons = dict.fromkeys(("energy_density", "force_density"), reason)
        reasons |= dict.fromkeys(_SPHERE_ONLY, "it is tallied only in spherical models")
        if not settings.cell_tallies:
            reasons["cells"] = "the run had cell_tallies = false"
        return reasons

    def net_force(self) -> Estimate[Array]:
        sample = Sample(Mean("net_force", "emitted"), self.sums["net_force"], self.whole("emitted"))
        return sample.estimate(biased=self.biased)

    def cells(self) -> CellFields:
        return CellFields(self.grid, self.maps, self.sums.photons, biased=self.biased)
