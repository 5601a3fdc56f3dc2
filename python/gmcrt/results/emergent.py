"""How the escaping light is spread over frequency and angle."""

import numpy as np

from gmcrt.results.binning import joined_edges
from gmcrt.results.estimate import Array, Estimate, Histogram, Spectrum, spectrum_of
from gmcrt.results.tallied import Tallied


class Emergent(Tallied):
    """Histograms of the escaped photons."""

    @property
    def spectrum(self) -> Spectrum:
        """The emergent spectrum per unit x. With its under- and overflow it integrates to 1."""
        self._require("spectrum")
        shares = self._per_escaped("spectrum", self.sums["joint"].sum(axis=2))
        return spectrum_of(shares, self.grid.x_edges)

    @property
    def spectrum_lab(self) -> Spectrum:
        """The same in the frame of the cloud's centre, which is what a telescope sees."""
        shares = self._per_escaped("spectrum_lab", self.sums["spectrum_lab"])
        return spectrum_of(shares, self.grid.x_lab_edges)

    def coarse_spectrum_lab(self, bins: int) -> Spectrum:
        """`spectrum_lab` with this many bins joined into one. Line centre stays an edge."""
        edges = self.grid.x_lab_edges
        kept = joined_edges(edges, bins)
        joined = np.add.reduceat(self.sums["spectrum_lab"], np.append(0, kept + 1), axis=1)
        return spectrum_of(self._per_escaped("spectrum_lab", joined), edges[kept])

    @property
    def spectrum_lab_per_emitted(self) -> Spectrum:
        """`spectrum_lab` as a share of the emitted light, which integrates to `escape_fraction`."""
        # An escaped photon's b is its weight for either denominator, so the moments carry over.
        shares = self._per_emitted("escape_fraction", self.sums["spectrum_lab"])
        return spectrum_of(shares, self.grid.x_lab_edges)

    @property
    def angular_distribution(self) -> Histogram:
        """P(μ) at escape, with integral 1."""
        self._require("angular_distribution")
        edges = self.grid.mu_edges
        a, _, ab = self.sums["joint"].sum(axis=1)
        # A photon at line centre is split between two bins of x, whose squares do not add up to
        # its own. In a bin of μ it is whole, so a = b and Σa² = Σab.
        shares = self._per_escaped("angular_distribution", np.array([a, ab, ab]))
        density = shares.scaled(1 / np.diff(edges))
        return Histogram(density.value, density.error, edges, biased=density.biased)

    @property
    def joint_distribution(self) -> Estimate[Array]:
        """P(x, μ) at escape, in the bins of `spectrum` by those of `angular_distribution`."""
        self._require("joint_distribution")
        area = np.outer(np.diff(self.grid.x_edges), np.diff(self.grid.mu_edges))
        shares = self._per_escaped("joint_distribution", self.sums["joint"][:, 1:-1])
        return shares.scaled(1 / area)

    @property
    def joint_distribution_lab(self) -> Estimate[Array]:
        """A slab's P(x_lab, μ), in the bins of `spectrum_lab` by those of μ."""
        self._require("joint_distribution_lab")
        area = np.outer(np.diff(self.grid.x_lab_edges), np.diff(self.grid.mu_edges))
        return self._per_escaped("spectrum_lab", self.sums["joint_lab"][:, 1:-1]).scaled(1 / area)
