"""What only a slab has: layers, and spectra against the angle to its normal."""

import numpy as np

from gmcrt.results.box import TalliedBox
from gmcrt.results.estimate import Estimate
from gmcrt.results.spectrum import Spectra
from gmcrt.support.arrays import Array


class TalliedSlab(TalliedBox):
    """The sums of a slab."""

    noun = "slab"

    def joint_distribution_lab(self) -> Estimate[Array]:
        return self.joint("joint_lab", self.grid.x_lab_edges)

    def angle_spectra(self) -> Spectra:
        edges = self.grid.mu_edges
        return self.lab_spectra(self.sums["joint_lab"], np.diff(edges), edges)
