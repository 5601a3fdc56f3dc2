"""The cameras, and the bins of impact parameter."""

import itertools

import numpy as np
import pytest

from gmcrt import Mesh, Model, Settings
from gmcrt.problem import build_grid
from gmcrt.results.observers import within

SPHERE = Model(temperature=1e4, tau0=1e7)


def cameras(model=SPHERE, **keys):
    return build_grid(model, Settings(**{"observers": [0, 0, 1]} | keys)).cameras


def test_the_whole_box_is_in_view_from_any_direction():
    size = np.array([4e21, 2e21, 1e21])
    model = Model(mesh=Mesh(size=size, density=np.full((2, 2, 2), 1e-6), temperature=1e4))
    directions = np.random.default_rng(1).normal(size=(300, 3))
    for centre, spare in [([0, 0, 0], 0.01), ([1e21, -5e20, 0], 0.1)]:
        found = cameras(model, observers=directions, image_centre=centre, velocity_bins=1)
        corners = (np.array(list(itertools.product([-0.5, 0.5], repeat=3))) * size - centre) / 2e21
        furthest = np.abs(corners @ np.vstack([found.right, found.up]).T).max()
        assert 1 - spare < furthest / (found.field_of_view[0] / 2) <= 1
        assert np.linalg.norm(corners, axis=1).max() <= found.ring_edges[-1] * (1 + 1e-12)


@pytest.mark.parametrize(
    ("keys", "field", "pixels"),
    [
        ({}, (2, 2), (65, 65)),
        ({"pixels": [40, 20]}, (4, 2), (40, 20)),
        ({"pixels": [40, 20], "field_of_view": "1 R"}, (1, 0.5), (40, 20)),
        ({"pixels": 30, "field_of_view": "1, 3 R"}, (1, 3), (10, 30)),
        ({"pixels": [5, 5], "field_of_view": "1, 3 R"}, (1, 3), (5, 5)),
    ],
)
def test_pixels_are_square_unless_asked_otherwise(keys, field, pixels):
    found = cameras(**keys)
    assert found.field_of_view == field and found.pixels == pixels


def test_velocity_bins():
    given = cameras(velocity_range=[-100, 300], velocity_bins=4).x_edges
    assert -given * SPHERE.doppler_velocity == pytest.approx([300, 200, 100, 0, -100])
    model = SPHERE.replace(v_max=200)
    automatic, lab = cameras(model).x_edges, build_grid(model, Settings()).x_lab_edges
    assert 0 in automatic and automatic[0] <= lab[0] and automatic[-1] >= lab[-1]


def test_a_wide_spectrum_gets_more_velocity_bins_unless_they_are_given_or_cost_much():
    doublet = Model(line="SiIV", temperature=1e4, tau0=10)
    assert (cameras().x_edges.size, cameras(doublet).x_edges.size) == (129, 513)
    for keys in ({"velocity_bins": 128}, {"velocity_range": [-50, 50]}, {"pixels": 256}):
        assert cameras(doublet, **keys).x_edges.size == 129
    again = Settings(observers=[0, 0, 1]).to_dict()
    assert "velocity_bins" not in again


def thick(b):
    mu = np.sqrt(1 - b**2)
    return 1 - (3 * mu**2 + 4 * mu**3) / 7


def ball(b, radius):
    return 1 - (1 - (b / radius).clip(0, 1) ** 2) ** 1.5


def shell(b, inner, outer):
    return (outer**3 * ball(b, outer) - inner**3 * ball(b, inner)) / (outer**3 - inner**3)


RING = {
    "radius": np.array([0, 0.3, 0.3, 0.303, 0.303, 1]) * 1e21,
    "density": np.full(6, 1e-12),
    "emissivity": [0, 0, 1, 1, 0, 0],
}


@pytest.mark.parametrize(
    ("model", "exact"),
    [
        (SPHERE, thick),
        (SPHERE.replace(tau0=0.1), lambda b: 0.9 + 0.1 * b),
        (SPHERE.replace(source="uniform", source_radius=0.0123), lambda b: ball(b, 0.0123)),
        (SPHERE.replace(source="uniform", inner_radius=0.999), lambda b: shell(b, 0.999, 1)),
        (Model(temperature=1e4, profile=RING), lambda b: shell(b, 0.3, 0.303)),
        (Model(temperature=10, redshift=10), lambda b: b**2 / (b**2 + 1e-6) * (1 + 1e-6)),
    ],
    ids=["thick", "point", "small source", "thin shell", "emitting ring", "halo"],
)
def test_the_enclosed_light_is_right_between_the_edges(model, exact):
    grid = build_grid(model, Settings())
    edges = grid.impact_edges
    assert edges[0] == 0 and edges[-1] == 1 and np.isin(grid.annulus_edges, edges).all()
    b = np.linspace(edges[1:-1], edges[2:], 7).ravel()
    assert np.abs(within(b, edges, exact(edges[1:])) - exact(b)).max() < 5e-4


def test_annuli_follow_a_halo_inwards():
    uniform, halo = (
        build_grid(model, Settings()).annulus_edges
        for model in (SPHERE, SPHERE.replace(density_exponent=-2, inner_radius=1e-3))
    )
    assert np.diff(thick(uniform)).max() < 0.08 and uniform[-2] > 0.98
    assert np.count_nonzero(halo < 1e-3) >= 4 and np.max(halo[4:] / halo[3:-1]) < 1.7
