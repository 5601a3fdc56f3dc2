import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate

from gmcrt.analysis import BinnedTheory
from gmcrt.analytic import Sphere
from support.made_results import GRID

WIDE = replace(GRID, internal_x_edges=np.array([-150.0, -40, -3, 1, 60]))


@pytest.mark.parametrize("source", [{}, {"source": "uniform", "source_radius": 0.4}])
def test_coarse_bins_keep_the_integrals(source):
    sphere = Sphere(a_tau0=5000, w=3, **source)
    binned, edges = BinnedTheory(sphere, WIDE), WIDE.radial_edges
    volumes = 4 * math.pi / 3 * np.diff(edges**3)
    assert binned.energy_density @ volumes == pytest.approx(sphere.trapping_time, rel=1e-4)
    inside = 4 * math.pi * binned.internal_spectrum @ np.diff(WIDE.internal_x_edges)
    assert inside == pytest.approx(sphere.mean_energy_density, rel=1e-4)

    def layer(r):
        return 4 * math.pi * r**2 * np.interp(r, edges, binned.force_density)

    force = integrate.quad(layer, 0, 1, points=edges)[0]
    assert force == pytest.approx(sphere.force_multiplier, rel=3e-4)


def test_spectra_are_means_over_bins():
    sphere = Sphere(a_tau0=5000, w=3)
    binned = BinnedTheory(sphere, GRID)
    for name, edges in (("spectrum", GRID.x_edges), ("spectrum_lab", GRID.x_lab_edges)):
        area = integrate.quad(getattr(sphere, name), edges[12], edges[13])[0]
        assert getattr(binned, name)[12] == pytest.approx(area / 2)
    assert binned.angular_distribution.mean() == pytest.approx(1)
