"""The fitter's parts, each against something exact."""

import math
import os

import numpy as np
import pytest
from scipy import integrate, stats

import gmcrt
from gmcrt.fitting import response, sampling, store
from gmcrt.fitting.emulator import NOISE, Axis
from gmcrt.fitting.instrument import Instrument
from gmcrt.fitting.lattice import Lattice
from gmcrt.fitting.likelihood import Match
from gmcrt.fitting.refinement import is_hemmed_in, refined
from gmcrt.fitting.request import Request
from gmcrt.fitting.space import Prior, Space
from gmcrt.results.photons import PHOTON_DTYPE
from gmcrt.telescope import Transmission

VELOCITY = np.arange(-900, 900, 30.0)


def instrument(fwhm=90.0, igm=None, flux=0 * VELOCITY):
    spectrum = gmcrt.read_spectrum({"v": VELOCITY, "flux": flux, "error": 1 + VELOCITY**2 / 1e6})
    return Instrument(spectrum, (-2500, 2500), fwhm, igm)


@pytest.fixture(scope="module")
def empty_space():
    """The table of photons that meet no atom, and cross twice the column if they are red."""
    random = np.random.default_rng(1)
    photons = np.zeros(60_000, PHOTON_DTYPE)
    x = np.r_[random.normal(0, 200, 30_000), random.uniform(-4000, 4000, 30_000)]
    photons["x_emitted"] = photons["x"] = photons["x_lab"] = x
    photons["column"] = np.where(x < 0, 2, 1)
    return response.tabulate(photons, 1.0, 1)[0]


@pytest.mark.parametrize("shift", [110.0, -2400.0], ids=["near", "far"])
def test_a_line_on_a_continuum_reaches_the_pixels_whole(empty_space, shift):
    sigma, fwhm, level, redshift = response.SIGMAS[6], 90.0, 2e-4, np.array([shift / 299792.458])
    camera = instrument(fwhm)
    light = camera.light(empty_space[None, 0, [6, -1]], np.array([[1, level]]), redshift)
    line = stats.norm(shift, math.hypot(sigma, fwhm / 2.35482))
    expected = (line.cdf(VELOCITY + 15) - line.cdf(VELOCITY - 15)) / 30 + level
    assert camera.observe(light, redshift)[0] == pytest.approx(expected, rel=0.015, abs=1e-5)


def test_absorption_and_the_igm_dim_each_side(empty_space):
    depth, rest = response.DEPTHS[7], np.zeros(1)
    camera = instrument(igm=Transmission.of(([-1, 1], [0.25, 1.0])))
    flux = camera.observe(camera.light(empty_space[None, 7, [-1]], np.ones((1, 1)), rest), rest)[0]
    assert flux[VELOCITY < -200] == pytest.approx(0.25 * math.exp(-depth), rel=0.015)
    assert flux[VELOCITY > 200] == pytest.approx(math.exp(-2 * depth), rel=0.015)


@pytest.mark.parametrize("against", ["velocity", "wavelength"])
def test_an_igm_step_lies_at_the_wavelength_where_the_telescope_has_it(against):
    step = gmcrt.line.LYMAN_ALPHA.wavelength_from_velocity(2400.0)
    places = [0, 2400, 2400] if against == "velocity" else [1215.0, step, step]
    igm = Transmission.of({against: places, "transmission": [1, 1, 0]})
    wavelength = np.arange(1220, 1230, 0.02)
    ones = np.ones_like(wavelength)
    data = gmcrt.read_spectrum({"wavelength": wavelength, "flux": ones, "error": ones})
    camera = Instrument(data, (0, 4000), 0.0, igm)
    flux = camera.observe(np.ones((1, camera.grid.size)), np.zeros(1))[0]
    passed = flux * wavelength / (flux * wavelength)[0]
    assert wavelength[0] - 0.01 + 0.02 * passed.sum() == pytest.approx(step, abs=0.005)


def test_the_error_of_interpolation_is_known_for_a_parabola():
    nodes, x = np.array([0, 1, 2.5, 4.5, 7.0]), np.linspace(0, 7, 701)
    axis = Axis(nodes)
    corrected = axis.correction @ nodes**2

    def total(index, weight):
        return (corrected[index] * weight).sum(axis=1)

    actual = total(*axis.corners(x)) - x**2
    assert abs(actual.mean()) < 0.02 * np.mean(np.interp(x, nodes, nodes**2) - x**2)
    assert np.std(total(*axis.error(x)) - actual) < 0.1 * np.std(actual)


def test_the_likelihood_is_gaussian_in_both_errors_and_integrated_over_the_scale():
    random = np.random.default_rng(3)
    shapes = np.exp(-0.5 * (VELOCITY / np.array([[80], [250]])) ** 2)
    camera = instrument(flux=0.8 * shapes[0] + random.normal(size=VELOCITY.size))
    errors = random.normal(0, 0.3, (5, VELOCITY.size))
    inverse = np.linalg.inv(np.eye(VELOCITY.size) + errors.T @ errors)

    def integral(shape):
        def density(scale):
            residual = (camera.flux - scale * shape) / camera.error
            return math.exp(-residual @ inverse @ residual / 2)

        norm = math.sqrt(shape / camera.error @ inverse @ (shape / camera.error))
        return math.log(integrate.quad(density, 0, 10, epsabs=0)[0] * norm / math.sqrt(2 * math.pi))

    found = Match(camera, errors).log_likelihood(shapes, {})
    assert found == pytest.approx([integral(shape) for shape in shapes], abs=1e-6)


class TwoModes:
    """A narrow mode with a quarter of the weight, far from a wide and curved one."""

    def __call__(self, values):
        x, y = values["x"], values["y"]
        narrow = stats.norm.logpdf(x, 0.15, 0.01) + stats.norm.logpdf(y, 0.8, 0.01)
        curved = stats.norm.logpdf(x, 0.7, 0.05) + stats.norm.logpdf(
            y, 0.2 + 9 * (x - 0.7) ** 2, 0.01
        )
        return np.logaddexp(narrow + math.log(0.25), curved + math.log(0.75))

    def allow_for(self, values, random):
        pass


def test_the_sampler_gives_each_mode_its_share():
    space = Space(None, {"x": Prior(0, 1), "y": Prior(0, 1)}, {})
    found = sampling.sample(space, TwoModes(), 600, np.random.default_rng(1), lambda: None)
    x, n = found.samples["x"], found.effective_size
    assert n > 1000 and np.mean(x < 0.4) == pytest.approx(0.25, abs=4 * math.sqrt(3 / 16 / n))
    assert x[x > 0.4].std() == pytest.approx(0.05, rel=4 / math.sqrt(1.5 * n))


def test_refinement_halves_the_axis_at_fault_within_its_budget():
    space = Space.of("shell", {"redshift": 3})
    first = Lattice.covering(space.on_lattice, space.box)
    ends = {"column_density": (2e19, 2.5e19), "v_exp": (100, 110), "doppler_b": (13, 15)}
    samples = {name: np.array(pair) for name, pair in (ends | {"tau_dust": (0.5, 1)}).items()}
    assert refined(space, first, samples, {"v_exp": 5.0}, 100) is None
    assert refined(space, first, samples, {"v_exp": 30.0}, 0) is None
    part, finer = refined(space, first, samples, {"v_exp": 30.0}, 100)
    assert part.box["v_exp"] == tuple(finer.nodes["v_exp"][[0, -1]])
    inside = part.values(np.full((1, 7), 0.5))
    assert not is_hemmed_in(space, part, inside | {"doppler_b": np.array([10.0])})
    assert is_hemmed_in(space, part, inside | {"v_exp": finer.nodes["v_exp"][:1]})
    assert np.ptp(finer.nodes["v_exp"]) < 45 and finer.repeats == 1
    assert set(finer.nodes["doppler_b"]) < set(first.nodes["doppler_b"])
    assert refined(space, first, samples, {NOISE: 30.0}, 120)[1].repeats == 3


def test_the_cache_drops_what_was_used_longest_ago(tmp_path, monkeypatch):
    monkeypatch.setenv("GMCRT_CACHE_DIR", str(tmp_path))
    table = np.ones(response.SHAPE, np.float32)
    entries = [store.Entry.of(gmcrt.Model(tau0=1, temperature=10), i) for i in range(4)]
    for age, entry in enumerate(entries):
        entry.write(table)
        os.utime(tmp_path / entry.name, (100 - age, 100 - age))
    entries[3].read()
    monkeypatch.setattr(store.CACHE, "most_bytes", 2.5 * table.nbytes)
    store.CACHE.trim()
    assert [entry.read() is not None for entry in entries] == [True, False, False, True]


def test_a_fit_records_that_it_had_an_igm():
    data = {"v": VELOCITY, "flux": 0 * VELOCITY, "error": 1 + 0 * VELOCITY}
    keys = {"resolution": 90, "igm": ([-1, 1], [0.25, 1.0])}
    assert Request.of(data, "shell", keys).spectrum.origin.endswith("seen through the IGM")
