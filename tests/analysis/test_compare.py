"""Real runs beside theory. These test the units that the kernel, Result and theory share."""

import numpy as np
import pytest

import gmcrt
from gmcrt.analysis import caveats, plot
from gmcrt.analysis.geometries.sphere import nested_theory

# aτ0 = 1.5e7. Corrections to diffusion are of order (aτ0)^(−1/3), and largest at the surface.
THICK = gmcrt.Model(temperature=10, tau0=1e9, w=3, source="uniform", source_radius=0.6)
THEORY_ERROR = 0.02


@pytest.fixture(scope="module")
def thick():
    return gmcrt.simulate(THICK, photons=4000, seed=1, shells=4, shell_spacing="linear")


def agrees(found, expected, tolerance=THEORY_ERROR):
    return np.all(abs(found.value - expected) <= 4 * found.error + tolerance * np.abs(expected))


def test_a_thick_cloud_matches_every_prediction(thick):
    comparison = gmcrt.compare(thick)
    assert comparison.in_diffusion_regime and not comparison.notes
    for name, row in comparison.rows.items():
        assert agrees(row.simulated, row.theory), name
    for name in ("energy_density", "force_density"):
        assert agrees(getattr(thick, name), getattr(comparison.binned, name)), name
    bright = comparison.binned.internal_spectrum > comparison.binned.internal_spectrum.max() / 3
    assert agrees(thick.internal_spectrum[bright], comparison.binned.internal_spectrum[bright])
    for distance in (comparison.wasserstein, comparison.wasserstein_lab):
        assert distance.value < 4 * distance.noise < 0.1 * thick.mean_abs_x.value
    assert agrees(thick.nested.trapping_time, nested_theory(thick, "trapping_time"), 0.04)


def test_the_plot_overlays_theory_only_where_it_applies(thick):
    def labels(figure):
        return figure.axes[0].get_legend_handles_labels()[1]

    shell = gmcrt.simulate(
        gmcrt.Model(medium="shell", temperature=1e4, tau0=10), photons=50, seed=1
    )
    assert labels(plot(thick)) == ["simulation", "theory"]
    assert labels(plot(thick, theory=False)) == labels(plot(shell)) == ["simulation"]


def test_the_hubble_flow_matches_its_solution():
    model = gmcrt.Model(temperature=10, redshift=10, hubble_radius=0.02)
    result = gmcrt.simulate(model, photons=4000, seed=1, shells=12, first_shell_radius=1e-3)
    comparison = gmcrt.compare(result)
    bands = {band.nu_low: band for band in comparison.hubble.bands}
    assert bands[0].misfit < 3 * bands[0].noise + 0.05 < 0.2
    assert max(bands) < 0.02
    assert "misfit of J(r, x)" in str(comparison)
    for panel in (plot(result).axes[2], plot(result, full=True).axes[8]):
        assert panel.get_xlabel() == r"$r/r_*$"


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"w": 300}, "outside the diffusion regime"),
        ({"tau_absorption": 1}, "lacks: absorption"),
        ({"phase_function": "dipole"}, "lacks: the dipole phase function"),
        ({"medium": "shell"}, "lacks: a cavity, flow that is not homologous"),
        ({"density_exponent": 1, "emissivity_exponent": 1}, "density gradient, uneven emissivity"),
        ({"source": "point"}, "force of core photons"),
    ],
)
def test_caveats(keys, words):
    (note,) = caveats(THICK.replace(**keys))
    assert words in note


@pytest.mark.slow
def test_a_thick_slab_with_losses_matches_every_prediction():
    model = gmcrt.Model(
        medium="slab", temperature=10, tau0=1e8, source="uniform", source_radius=0.5,
        tau_absorption=0.004, destruction_probability=2e-9,
    )  # fmt: skip
    result = gmcrt.simulate(model, photons=4000, seed=1, shells=2)
    comparison = gmcrt.compare(result)
    assert comparison.in_diffusion_regime and not comparison.notes
    assert (
        0.1 < comparison["destroyed_fraction"].theory < comparison["escape_fraction"].theory < 0.6
    )
    for name, row in comparison.rows.items():
        assert agrees(row.simulated, row.theory), name
    assert agrees(result.cells.energy_density, comparison.binned.energy_density)
    assert agrees(result.cells.force_density[:, 2], comparison.binned.force_density)
    assert comparison.wasserstein.value < 4 * comparison.wasserstein.noise
