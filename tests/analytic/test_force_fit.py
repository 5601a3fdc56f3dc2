import numpy as np
import pytest

from gmcrt import InputError, line
from gmcrt.analytic import Sphere, force_multiplier_fit

KEYS = ("source_radius", "v_max", "tau_absorption", "destruction_probability", "clumping")


# From the authors' own program, olofnebrin/Lyman-alpha-feedback at e89bf76. It rounds a to two
# digits, which makes its forces 0.13% lower.
@pytest.mark.parametrize(
    ("temperature", "tau0", "others", "expected"),
    [
        (100, 5.88e7, (0, 0, 0, 5.5363e-14, 1), 225.75),
        (1e4, 5.88e8, (1, 0, 0, 1.3e-6, 1), 0.073234),
        (10, 1.85942e9, (0.03, 30, 9.42911e-4, 1.7613e-12, 1), 111.54),
        (300, 3.39482e10, (0.5, -10, 0.942911, 2.91686e-12, 5), 2.5884),
        (3000, 1.07354e10, (0.002, 100, 9.42911, 3.85397e-8, 17), 11.141),
        (100, 5.88e9, (1, 20, 0, 1.73364e-10, 1), 33.171),
    ],
)
def test_the_fit_is_the_published_one(temperature, tau0, others, expected):
    found = force_multiplier_fit(temperature, tau0, **dict(zip(KEYS, others, strict=True)))
    assert found == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize("size", [0, 0.1, 0.5, 1])
def test_with_nothing_to_limit_it_the_fit_is_the_static_sphere(size):
    source = {"source": "uniform", "source_radius": size} if size else {}
    sphere = Sphere(a_tau0=line.damping(100) * 1e9, **source)
    found = force_multiplier_fit(100, 1e9, source_radius=size, recoil=False)
    assert found == pytest.approx(sphere.force_multiplier, rel=0.06)


def test_the_fit_takes_arrays_and_units():
    found = force_multiplier_fit("100 K", np.array([1e7, 1e8]), v_max="20000 m/s")
    assert found[1] == pytest.approx(force_multiplier_fit(100, 1e8, v_max=20))
    with pytest.raises(InputError, match="source_radius must be between 0 and 1"):
        force_multiplier_fit(100, 1e8, source_radius=2)
