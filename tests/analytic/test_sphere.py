import math
import pickle

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from gmcrt.analytic import Sphere
from gmcrt.errors import InputError

pytestmark = pytest.mark.filterwarnings("error")

SOURCES = [{}, {"source": "uniform"}, {"source": "uniform", "source_radius": 0.4}]
SCALARS = [
    "trapping_time",
    "force_multiplier",
    "characteristic_radius",
    "n_scatterings_per_tau0",
    "red_fraction",
    "mean_x",
    "mean_abs_x",
]
every_source = pytest.mark.parametrize("source", SOURCES, ids=["point", "uniform", "core"])


def gauss(edges, order=12):
    nodes, weights = np.polynomial.legendre.leggauss(order)
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (1 + nodes)).ravel(), (half * weights).ravel()


def frequencies(sphere):
    reach = 4 * (sphere.a_tau0 * (1 + abs(sphere.w))) ** (1 / 3)
    side = reach * np.append(np.geomspace(1e-7, 0.1, 24, endpoint=False), np.linspace(0.1, 1, 24))
    return gauss(np.concatenate([-side[::-1], [0], side]))


def radii(sphere):
    """Panels graded towards the centre, the source's edge and the surface."""
    steps = 0.3 ** np.arange(1, 20)
    edge = sphere.source_radius
    edges = np.concatenate([[1], 0.3 ** np.arange(1, 60), 1 - steps, edge - edge * steps])
    edges = np.unique(np.append(edges, edge + (1 - edge) * np.append(steps, 0)))
    r, weights = gauss(edges, 10)
    return r, 4 * math.pi * r**2 * weights


@every_source
@pytest.mark.parametrize("w", [0, 2, -30, 1e4])
def test_frequency_integrals_give_the_scalars(source, w):
    sphere = Sphere(a_tau0=3e4, w=w, **source)
    x, weights = frequencies(sphere)
    share = sphere.spectrum(x) * weights
    assert_allclose(share.sum(), 1, rtol=1e-10)
    assert_allclose(share @ x, sphere.mean_x, rtol=1e-10, atol=1e-12)
    assert_allclose(share @ np.abs(x), sphere.mean_abs_x, rtol=1e-10)
    assert_allclose(share[x < 0].sum(), sphere.red_fraction, rtol=1e-9)
    mean = 4 * math.pi * sphere.internal_spectrum(x) @ weights
    assert_allclose(mean, sphere.mean_energy_density, rtol=1e-10)
    for r in (0.1, 0.95):
        energy = 4 * math.pi * sphere.mean_intensity(r, x) @ weights
        assert_allclose(energy, sphere.energy_density(r), rtol=1e-9)


@every_source
@pytest.mark.parametrize("w", [0, -30, 1e4])
def test_volume_integrals_give_the_scalars(source, w):
    sphere = Sphere(a_tau0=3e4, w=w, **source)
    r, volume = radii(sphere)
    energy = sphere.energy_density(r) * volume
    assert_allclose(energy.sum(), sphere.trapping_time, rtol=1e-9)
    assert_allclose(energy @ r / energy.sum(), sphere.characteristic_radius, rtol=1e-9)
    assert_allclose(sphere.force_density(r) @ volume, sphere.force_multiplier, rtol=1e-9)
    mean = sphere.mean_intensity(r, 20) @ volume * 3 / (4 * math.pi)
    assert_allclose(mean, sphere.internal_spectrum(20), rtol=1e-7)


@every_source
@pytest.mark.parametrize("w", [0, 3, -12])
def test_the_diffusion_equation_in_physical_variables(source, w):
    """∇²J/3k + β ∂J/∂x + ∂(k ∂J/∂x)/∂x / 2 = 0, where k = aτ0/(√π x²) and R = 1."""
    sphere = Sphere(a_tau0=500, w=w, **source)
    r, x = np.meshgrid([0.2, 0.6, 0.9], [-9, -4, 5, 8])
    offsets = np.arange(-2, 3)[:, None, None]
    first, second = np.array([1, -8, 0, 8, -1]) / 12, np.array([-1, 16, -30, 16, -1]) / 12
    dr, dx = 2e-3, 1e-2
    along_r = (r + dr * offsets) * sphere.mean_intensity(r + dr * offsets, x)
    along_x = sphere.mean_intensity(r, x + dx * offsets)
    k, slope = 500 / (math.sqrt(math.pi) * x**2), np.tensordot(first, along_x, 1) / dx
    terms = [
        np.tensordot(second, along_r, 1) / (3 * k * r * dr**2),
        (sphere.beta - k / x) * slope,
        k / 2 * np.tensordot(second, along_x, 1) / dx**2,
    ]
    assert np.all(np.abs(sum(terms)) < 1e-5 * np.abs(terms).max(axis=0))
    # The flux through the surface is the emergent spectrum.
    flux = sphere.mean_intensity(1 - 2.0**-40, x) * 2.0**40 / (3 * k)
    assert_allclose((4 * math.pi) ** 2 * flux, sphere.spectrum(x), rtol=1e-9)


@every_source
def test_force_is_the_pressure_gradient(source):
    sphere = Sphere(a_tau0=1e3, w=6, **source)
    r, h = np.array([0.02, 0.3, 0.5, 0.7, 0.99]), 1e-5
    slope = (sphere.energy_density(r + h) - sphere.energy_density(r - h)) / (2 * h)
    assert_allclose(sphere.force_density(r), -slope / 3, rtol=2e-6)


@pytest.mark.parametrize("w", [0.5, -20, 2000])
def test_a_finite_source_tends_to_both_limits(w):
    x = np.array([-3, -1, 0.01, 0.2, 2])
    for radius, limit in [(1e-12, {}), (1 - 1e-14, {"source": "uniform"})]:
        near = Sphere(a_tau0=1, w=w, source="uniform", source_radius=radius)
        exact = Sphere(a_tau0=1, w=w, **limit)
        for name in SCALARS:
            # The force within radius ε of a point source goes as ε^(1/3).
            tolerance = 3e-3 if name == "force_multiplier" and not limit else 1e-9
            assert_allclose(getattr(near, name), getattr(exact, name), rtol=tolerance)
        assert_allclose(near.spectrum(x), exact.spectrum(x), rtol=1e-7)
        assert_allclose(near.energy_density(0.3), exact.energy_density(0.3), rtol=1e-9)


def test_static_closed_forms_hold_up_to_line_centre():
    unit = math.sqrt(2 * math.pi / 27)
    x = np.geomspace(1e-9, 5, 50)
    point = 3 * x**2 * math.pi / 4 / np.cosh(math.pi * x**3 / 2) ** 2
    assert_allclose(Sphere(a_tau0=unit).spectrum(x), point, rtol=1e-11)
    x = x[x < 1.2]
    uniform = -9 * x**2 / math.pi * np.log(-np.expm1(-math.pi * x**3))
    assert_allclose(Sphere(a_tau0=unit, source="uniform").spectrum(x), uniform, rtol=1e-11)
    r = np.geomspace(1e-50, 0.9, 30)
    at_centre = math.sqrt(6) / (32 * math.pi**2 * r * np.tan(math.pi * r / 2))
    assert_allclose(Sphere(a_tau0=1).mean_intensity(r, 0), at_centre, rtol=1e-11)


def test_centre_and_surface():
    point, uniform = Sphere(a_tau0=1e4, w=5), Sphere(a_tau0=1e4, w=5, source="uniform")
    assert point.energy_density(0) == point.force_density(0) == math.inf
    assert point.mean_intensity(0, 0) == math.inf
    assert_allclose(point.mean_intensity(0, 3), point.mean_intensity(1e-12, 3), rtol=1e-12)
    inner, outer = point.energy_density([1e-30, 1e-27])
    # Near the source u goes as r^(−5/3).
    assert_allclose(inner / outer, 1e5, rtol=1e-10)
    assert uniform.force_density(0) == 0
    r = np.geomspace(1e-12, 1e-5, 8)
    assert_allclose(uniform.force_density(r) / r, uniform.force_density(1e-3) / 1e-3, rtol=1e-5)
    for sphere in (point, uniform):
        assert sphere.energy_density(1) == sphere.mean_intensity(1, 4) == sphere.spectrum(0) == 0
    depth = 2.0**-50
    assert_allclose(point.energy_density(1 - depth) / depth, 3 * point.force_density(1), rtol=1e-10)


# Hypothesis also draws constants from the source, so only `example` pins a case across edits.
# In this fast flow the last bit of t moves the spectrum by more than 1e-12.
@example(log_depth=0.0, w=329401.0, radius=0.5)
@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(
    log_depth=st.floats(-3, 12),
    w=st.one_of(st.floats(-10, 10), st.floats(-1e4, 1e4), st.floats(-1e6, 1e6)),
    radius=st.one_of(st.sampled_from([0, 1]), st.floats(1e-12, 1)),
)
def test_any_sphere_is_well_behaved(log_depth, w, radius):
    source = {"source": "uniform", "source_radius": radius} if radius else {}
    sphere, mirror = (Sphere(a_tau0=10**log_depth, w=sign * w, **source) for sign in (1, -1))
    side = np.append(sphere.mean_abs_x * np.geomspace(1e-3, 30, 40), [1e300, math.inf])
    x = np.concatenate([-side[::-1], [-1e-300, 0, 1e-300], side])
    r = np.array([1e-40, 1e-9, radius or 0.2, 0.5, 1 - 1e-16, 1])
    fields = [
        sphere.spectrum(x),
        sphere.spectrum_lab(x),
        sphere.internal_spectrum(x),
        sphere.mean_intensity(r[:, None], x[2::7]),
        sphere.energy_density(r),
        sphere.force_density(r),
    ]
    for values in fields:
        assert np.all(np.isfinite(values) & (values >= 0))
    assert_allclose(mirror.spectrum(-x), fields[0], rtol=1e-12)
    for cumulative in (sphere.cumulative_spectrum(x), sphere.cumulative_spectrum_lab(x)):
        assert_allclose(cumulative[[0, -1]], [0, 1], atol=1e-14)
        assert np.diff(cumulative).min() > -1e-12
    assert 0 < sphere.characteristic_radius < 0.75
    assert abs(sphere.mean_x) <= sphere.mean_abs_x * (1 + 1e-12)
    assert sphere.mean_x * w <= 0
    assert sphere.trapping_time <= Sphere(a_tau0=sphere.a_tau0).trapping_time * (1 + 1e-12)


def test_shapes_and_types():
    sphere = Sphere(a_tau0=1e4, w=3, tau0=1e7)
    for name in [*SCALARS, "n_scatterings", "red_fraction_lab", "mean_abs_x_lab", "validity"]:
        assert type(getattr(sphere, name)) is float
    for name in ("spectrum", "cumulative_spectrum", "spectrum_lab", "energy_density"):
        method = getattr(sphere, name)
        assert type(method(0.5)) is float
        assert method([]).shape == (0,)
        assert_allclose(method(np.full((2, 300), 0.5)), np.full((2, 300), method(0.5)), rtol=1e-13)
    assert pickle.loads(pickle.dumps(sphere)).mean_abs_x_lab == sphere.mean_abs_x_lab


@pytest.mark.parametrize(
    "bad",
    [
        {"a_tau0": 0},
        {"a_tau0": [1, 2]},
        {"w": math.nan},
        {"w": 2e6},
        {"w": "fast"},
        {"source": "shell"},
        {"source_radius": 0.5},
        {"source_radius": 1.1, "source": "uniform"},
        {"source_radius": 0, "source": "uniform"},
        {"tau0": -1},
        {"angular": "flat"},
    ],
)
def test_bad_models(bad):
    with pytest.raises(InputError, match=f"^{next(iter(bad))} "):
        Sphere(**{"a_tau0": 1e4, **bad})


def test_bad_arguments():
    sphere = Sphere(a_tau0=1e4)
    with pytest.raises(InputError, match="r must be between 0 and 1, not 2"):
        sphere.energy_density([0.5, 2])
    with pytest.raises(InputError, match="x must be a number"):
        sphere.spectrum(math.nan)
    with pytest.raises(InputError, match="broadcast"):
        sphere.mean_intensity([0.1, 0.2], [1, 2, 3])
    with pytest.raises(InputError, match="needs"):
        _ = sphere.n_scatterings
