"""Smoothing along an axis, and the PSF as a sum of Gaussians."""

import numpy as np
import pytest
from scipy.special import ndtr

from gmcrt.telescope.blur import response
from gmcrt.telescope.psf import PSF

EDGES, NEW = np.array([0, 0.3, 1.0, 1.00001, 3.0]), np.linspace(-6, 9, 31)


def test_the_response_is_the_gaussian_averaged_over_each_old_bin():
    sigma = np.array([0.1, 0.5, 1.0, 0.8])
    points = EDGES[:-1] + np.diff(EDGES) * (np.arange(4000)[:, None] + 0.5) / 4000
    expected = np.diff(ndtr((NEW[:, None, None] - points) / sigma).mean(axis=1), axis=0)
    assert response(EDGES, NEW, sigma) == pytest.approx(expected, abs=1e-7)
    gaps = np.array([NEW[:-1:2], NEW[1::2]])
    assert response(EDGES, gaps, sigma) == pytest.approx(expected[::2], abs=1e-7)


def test_without_a_width_it_only_rebins():
    found = response(np.array([0.0, 1, 2]), np.array([0, 0.25, 1.5, 5]))
    assert found == pytest.approx(np.array([[0.25, 0], [0.75, 0.5], [0, 0.5]]), abs=1e-15)


@pytest.mark.parametrize("beta", [1.5, 2.5, 4.765, 100])
def test_the_gaussians_add_up_to_a_moffat_profile(beta):
    psf, alpha = PSF.moffat(2.0, beta), 1 / np.sqrt(2 ** (1 / beta) - 1)
    r = np.linspace(0, 12, 49)
    exact = (beta - 1) / (np.pi * alpha**2) * (1 + (r / alpha) ** 2) ** -beta
    each = np.exp(-((r[:, None] / psf.sigmas) ** 2) / 2) / (2 * np.pi * psf.sigmas**2)
    assert each @ psf.shares == pytest.approx(exact, rel=2e-3, abs=1e-6 * exact[0])
    enclosed = 1 - (1 + (1.7 / alpha) ** 2) ** (1 - beta)
    assert psf.within(1.7, np.zeros(1)) == pytest.approx(enclosed, abs=5e-4)
    assert each**2 @ psf.squared_shares(0) == pytest.approx(exact**2, abs=0.03 * exact[0] ** 2)


def test_a_circle_off_the_centre():
    points = np.random.default_rng(1).normal(0, PSF.gaussian(1).sigmas[0], (2, 100_000))
    for aperture, offset in [(0.5, 0.7), (200, 200.3)]:
        counted = np.mean(np.hypot(points[0] + offset, points[1]) < aperture)
        found = PSF.gaussian(1).within(aperture, np.array([offset, 0]))[0]
        assert found == pytest.approx(counted, abs=4 * np.sqrt(0.25 / 100_000))
