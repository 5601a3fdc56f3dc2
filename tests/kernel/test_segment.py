"""The closed-form optical depth with both gradients, and its inversion."""

import numpy as np
import pytest
from scipy.integrate import quad

from gmcrt import _kernel


def random_segment(rng):
    """Gradients of either sign and any size; half of the flights aim at the core."""
    sign = lambda: rng.choice([-1, 1])  # noqa: E731
    length, x = 10 ** rng.uniform(-9, 0), sign() * 10 ** rng.uniform(-2, 4)
    shift = x * rng.uniform(0.5, 2) if rng.random() < 0.5 else sign() * 10 ** rng.uniform(-12, 4)
    k, k_end = 10 ** rng.uniform(0, 10) * np.array(
        [[1, 1], [1, 1 + sign() * 10 ** rng.uniform(-12, 0)], [0, 1], [1, 0]][rng.integers(4)]
    )
    redshift = 0.0 if rng.random() < 0.1 else shift / length
    keys = {"a": 10 ** rng.uniform(-5.3, -1.3), "k": k, "k_slope": (k_end - k) / length}
    return keys | {"x": x, "redshift": redshift}, length


def quadrature(length, a, k, k_slope, x, redshift):
    def opacity(t):
        return (k + k_slope * length * t) * _kernel.voigt(a, x - redshift * length * t)

    marks = np.outer([-1, 1], [0, 2, 4, 8, 30, 100, 1000]).ravel()
    points = (x - marks) / (redshift * length) if redshift else np.zeros(0)
    points = points[(points > 0) & (points < 1)]
    return length * quad(opacity, 0, 1, points=points, epsabs=0, epsrel=1e-12, limit=200)[0]


@pytest.mark.parametrize("seed", range(4))
def test_depth_and_distance_match_quadrature(seed):
    rng = np.random.default_rng(seed)
    for _ in range(150):
        keys, length = random_segment(rng)
        segment, total = _kernel.Segment(**keys), quadrature(length, **keys)
        assert segment.optical_depth(length) == pytest.approx(total, rel=1e-9, abs=0), keys

        tau = total * 10 ** rng.uniform(-9, -1e-3)
        distance = segment.distance_to(tau, length)
        below, above = (quadrature(distance * (1 + d), **keys) for d in (-1e-9, 1e-9))
        assert below * (1 - 1e-9) <= tau <= above * (1 + 1e-9), keys
