"""The default shells follow the gas and the light."""

import numpy as np
import pytest

import gmcrt
from gmcrt import Model, Settings
from gmcrt.media import cloud_tracks
from gmcrt.problem import build_grid
from support.kernel import SIGMAS
from support.tables import HALO

GAS = {"temperature": 1e4, "tau0": 1e5}


def edges(model, **run):
    return build_grid(model, Settings(**run)).radial_edges


@pytest.mark.parametrize(
    "keys", [{}, {"source": "uniform"}, {"medium": "shell"}, {"density_exponent": 2}]
)
def test_gas_that_fills_the_cloud_has_even_shells(keys):
    assert np.ptp(np.diff(edges(Model(**GAS | keys))[1:])) < 1e-12


def test_no_shell_of_a_halo_holds_much_of_the_force_or_spans_much_of_a_decade():
    result = gmcrt.simulate(Model(profile=HALO), photons=1000, seed=1)
    shares = result.sums["edge_force"][0] / result.sums["edge_force"][0].sum()
    r = result.grid.radial_edges
    # The light in the cavity pushes on a skin of its wall that is far thinner than any shell.
    assert shares[1] < 0.5 and shares[2:].max() < 0.1 and np.max(r[2:] / r[1:-1]) < 2
    assert r[1] == result.model.inner_radius


@pytest.mark.parametrize("shells", [2, 3, 32, 512])
@pytest.mark.parametrize(
    "keys",
    [
        GAS | {"density_exponent": -0.99},
        GAS | {"density_exponent": -4, "inner_radius": 1e-6},
        GAS | {"source": "uniform", "source_radius": 1e-9},
        {"profile": {"r [pc]": [0, 1, 1, 1 + 1e-9], "n_HI": [0, 0, 1e9, 1e9]}, "temperature": 1e4},
    ],
)
def test_the_edges_rise_from_centre_to_surface(keys, shells):
    r = edges(Model(**keys), shells=shells)
    assert len(r) == shells + 1 and (r[0], r[-1]) == (0, 1) and np.all(r[1:] > 1.00009 * r[:-1])


def test_a_thin_dense_shell_and_a_small_source_are_resolved():
    table = {"r [pc]": [0, 5, 5, 5.1, 5.1, 10], "n_HI": [0.01, 0.01, 9, 9, 0.01, 0.01]}
    model = Model(profile=table, temperature=1e4)
    assert np.diff(cloud_tracks(model, edges(model))[0]).max() < 0.1 * model.tau0
    assert np.sum(edges(Model(**GAS, source="uniform", source_radius=0.01)) < 0.01) > 8


def test_dust_is_resolved_where_there_is_no_hydrogen_unless_it_is_a_trace():
    def within_the_dust(opacity):
        dust = opacity * np.array([0, 0, 1, 1, 0, 0, 0, 0])
        table = {"r [pc]": [0, 1, 1, 1.1, 1.1, 2, 2, 10], "n_HI": [0] * 6 + [1, 1]}
        r = edges(Model(profile=table | {"dust_opacity": dust}, temperature=1e4))
        return np.sum((r > 0.1) & (r < 0.11))

    assert within_the_dust(1e-17) > 5 > within_the_dust(1e-21)


def test_a_spacing_that_is_asked_for_is_kept():
    model = Model(profile=HALO)
    assert np.ptp(np.diff(edges(model, shell_spacing="linear")[1:])) < 1e-12
    assert np.ptp(np.diff(np.log(edges(model, shell_spacing="log")[1:]))) < 1e-12


@pytest.mark.parametrize("shells", [32, 200])
def test_uneven_shells_get_their_share_of_a_free_path(shells):
    table = {"r [pc]": [0, 5, 5, 5.2, 5.2, 10], "n_HI": [0, 0, 1e-8, 1e-8, 0, 0]}
    model = Model(profile=table, temperature=1e8)
    result = gmcrt.simulate(model, photons=100_000, seed=1, shells=shells)
    r = result.grid.radial_edges
    assert np.ptp(np.diff(r)) > 0.5 / shells
    # No step is longer than R/2, which bounds the variance of its path in a shell.
    path, expected = result.sums["shell_path"][0] / result.photons, np.diff(r)
    assert np.all(np.abs(path - expected) < SIGMAS * np.sqrt(0.5 * expected / result.photons))
