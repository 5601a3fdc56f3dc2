"""Against independent sums of the paper's series."""

import json
import math
from pathlib import Path

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special

from gmcrt.analytic import Sphere, mean_light_crossing_time, sigma

TABLES = json.loads(Path(__file__).with_name("reference.json").read_text(encoding="utf-8"))
UNIT = math.sqrt(2 * math.pi / 27)  # the aτ0 at which x̃ = x³


def rows(name):
    return [dict(zip(TABLES[name]["columns"], row, strict=True)) for row in TABLES[name]["rows"]]


def test_sigma():
    w, s, total, odd = np.transpose(TABLES["sigma"]["rows"])
    assert_allclose(sigma(w, s), total, rtol=1e-12)
    assert_allclose(sigma(w, s, "odd"), odd, rtol=1e-12)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("row", rows("sphere"), ids=lambda row: f"{row['source']}-{row['w']}")
def test_scalars(row, sign):
    sphere = Sphere(a_tau0=1000, tau0=7, w=sign * row["w"], source=row["source"])
    assert_allclose(sphere.trapping_time, 10 * row["trapping_time"], rtol=1e-12)
    assert_allclose(sphere.force_multiplier, 10 * row["force_multiplier"], rtol=1e-12)
    assert_allclose(sphere.n_scatterings, 7 * row["n_scatterings"], rtol=1e-12)
    assert_allclose(sphere.characteristic_radius, row["characteristic_radius"], rtol=1e-12)
    assert_allclose(0.5 + sign * (sphere.red_fraction - 0.5), row["red_fraction"], rtol=1e-12)


@pytest.mark.parametrize("sign", [1, -1])
def test_spectra(sign):
    for row in rows("spectrum"):
        sphere = Sphere(a_tau0=1000, w=sign * row["w"], source=row["source"])
        assert_allclose(10 * sphere.spectrum(10 * sign * row["y"]), row["density"], rtol=1e-12)


def test_light_crossing():
    radius, time = np.transpose(TABLES["mean_light_crossing"]["rows"])
    assert_allclose(mean_light_crossing_time(radius), time, rtol=1e-13)


def sphere_of(radius, w):
    if radius == 0:
        return Sphere(a_tau0=UNIT, w=w)
    return Sphere(a_tau0=UNIT, w=w, source="uniform", source_radius=radius)


def modes(radius, w, t):
    """n, λ, χ and each mode's amplitude at t, until they are below 1e-50 of the first."""
    first = None
    for n in range(1, 10**4):
        lam = n * mpmath.pi
        chi, z = mpmath.hypot(w, lam), lam * radius
        decay = mpmath.exp(-w * t - chi * abs(t)) / chi
        first = first or decay
        if decay < 1e-50 * first:
            return
        yield n, lam, chi, decay * (3 * (mpmath.sin(z) - z * mpmath.cos(z)) / z**3 if z else 1)


@pytest.mark.parametrize("radius", [0, 1e-6, 0.02, 0.3, 0.9, 0.999, 1])
@pytest.mark.parametrize(
    ("w", "x"), [(0, 0.6), (0.3, 2), (-4, 0.7), (30, -0.7), (30, 0.8), (300, -2), (1e4, -8)]
)
def test_fields_against_the_series_at_high_precision(radius, w, x):
    sphere = sphere_of(radius, w)
    radii = [1e-9, 0.02, 0.3, 0.5, 0.51, 0.9, 1 - 1e-5, 1 - 1e-13]
    with mpmath.workdps(70):
        terms = list(modes(mpmath.mpf(radius), mpmath.mpf(w), mpmath.mpf(x) ** 3))
        signed = [(lam, chi, -((-1) ** n) * a) for n, lam, chi, a in terms]
        spectrum = float(3 * x**2 * sum(lam**2 * a for lam, _, a in signed))
        tail = sum(lam**2 * a / (chi + math.copysign(1, x) * w) for lam, chi, a in signed)
        cumulative = float(tail if x < 0 else 1 - tail)
        mirrored = float(1 - tail if x < 0 else tail)
        internal = float(sum(a for _, _, a in signed))
        field = [
            float(sum(lam * a * mpmath.sin(lam * r) for _, lam, _, a in terms)) / r for r in radii
        ]
    scale = math.sqrt(6) / (16 * math.pi**2)
    assert_allclose(sphere.spectrum(x), spectrum, rtol=1e-10)
    assert_allclose(sphere.cumulative_spectrum(x), cumulative, rtol=1e-10)
    assert_allclose(sphere_of(radius, -w).cumulative_spectrum(-x), mirrored, rtol=1e-9)
    assert_allclose(sphere.internal_spectrum(x), 3 * scale * internal, rtol=1e-10)
    assert_allclose(sphere.mean_intensity(radii, x), scale * np.array(field), rtol=1e-9)


@pytest.mark.parametrize("w", [0, 0.4, 7, 1e3, 1e4, 1e5])
def test_scalars_against_the_sigma_function(w):
    factor = math.gamma(1 / 3) * (2 / math.sqrt(math.pi)) ** (1 / 3)
    point, uniform = Sphere(a_tau0=1, w=w), Sphere(a_tau0=1, w=w, source="uniform")
    alternating, total = sigma(w, 0, "alternating"), sigma(w, 2)
    pairs = [
        (point.trapping_time, 2 * factor * alternating),
        (point.force_multiplier, 8 / 3 * factor * sigma(w, 0, "odd")),
        (point.characteristic_radius, 1 - 4 * sigma(w, 2, "odd") / alternating),
        (uniform.trapping_time, 6 * factor * total),
        (uniform.force_multiplier, 8 * factor * sigma(w, 2, "odd")),
        (uniform.characteristic_radius, 1 - 4 * sigma(w, 4, "odd") / total),
        (uniform.energy_density(0), 3 * factor / (2 * math.pi) * alternating),
    ]
    assert_allclose(*np.transpose(pairs), rtol=1e-10)


@pytest.mark.parametrize("radius", [0.05, 0.5, 0.97])
@pytest.mark.parametrize("w", [0, 40])
def test_finite_source_against_a_long_sum(radius, w):
    n = np.arange(1, 200_001)
    lam, sign = math.pi * n, 1 - 2 * (1 - n % 2)
    chi = np.hypot(w, lam)
    # A smooth cut-off sums the oscillating tail.
    q = 3 * special.spherical_jn(1, lam * radius) / (lam * radius) * np.exp(-((n / 1e5) ** 8))
    bar = (np.cbrt(chi + w) + np.cbrt(lam**2 / (chi + w))) / (2 * lam ** (2 / 3) * chi)
    factor = math.gamma(1 / 3) * (2 * UNIT / math.sqrt(math.pi)) ** (1 / 3)
    red, blue = (math.gamma(4 / 3) * k ** (-4 / 3) for k in (lam**2 / (chi + w), chi + w))
    sphere, r = sphere_of(radius, w), 0.31
    pairs = [
        (sphere.trapping_time, 2 * factor * (sign * q) @ bar),
        (sphere.force_multiplier, 4 / 3 * factor * ((1 + sign) * q) @ bar),
        (
            sphere.characteristic_radius,
            1 - 2 * ((1 + sign) * q / lam**2) @ bar / ((sign * q) @ bar),
        ),
        (sphere.n_scatterings_per_tau0, math.sqrt(6 * math.pi) * (sign * q) @ (1 / chi)),
        (sphere.red_fraction, 0.5 + w * (sign * q) @ (1 / chi)),
        (sphere.mean_abs_x, (sign * q * lam**2 / chi) @ (blue + red)),
        (1 + sphere.mean_x, 1 + (sign * q * lam**2 / chi) @ (blue - red)),
        (sphere.energy_density(r), factor / (2 * math.pi * r) * (q * lam * bar) @ np.sin(lam * r)),
    ]
    assert_allclose(*np.transpose(pairs), rtol=1e-10)
