import numpy as np
import pytest
from astropy import units as u

from gmcrt import InputError, destruction


# From the authors' own program, olofnebrin/Lyman-alpha-feedback at e89bf76.
@pytest.mark.parametrize(
    ("atoms", "helium", "temperature", "molecules", "redshift", "expected"),
    [
        (1e2, 8, 100, 0, 10, 5.539e-14),
        (1e8, 8e6, 100, 0, 10, 2.898e-11),
        (1e5, 8e3, 1e4, 0, 10, 6.211e-13),
        (1e5, 8e3, 1e4, 100, 10, 1.300e-6),
        (1e8, 0, 3, 0, 0, 1.1056e-12),
        (1e4, 0, 300, 1e8, 0, 1.2226e-10),
        (1e4, 0, 2000, 1e3, 0, 3.7952e-6),
        (1e12, 0, 5000, 0, 0, 4.3687e-9),
    ],
)
def test_the_published_probabilities(atoms, helium, temperature, molecules, redshift, expected):
    found = destruction.probability(
        temperature, atoms, n_HeI=helium, n_H2=molecules, redshift=redshift
    )
    assert found == pytest.approx(expected, rel=2e-4, abs=0)


def test_clumping_speeds_up_collisions_alone():
    clumped = destruction.probability(100, 1e6, n_HeI=1e5, clumping=5)
    assert clumped == pytest.approx(destruction.probability(100, 5e6, n_HeI=5e5), abs=0)
    assert destruction.probability(1e4, 1e5, n_H2=100, clumping=5) == pytest.approx(1.3e-6, 1e-5)


@pytest.mark.filterwarnings("error")
def test_any_cell_of_a_mesh_gets_a_probability():
    atoms = np.array([[0, 1e-30], [1, 1e20]])
    found = destruction.probability(np.array([1, 1e8]), atoms * u.m**-3, n_H2=1e5)
    assert found.shape == (2, 2) and np.all((found > 0) & (found <= 1))
    assert found[0, 1] == 1 and destruction.molecular(1e4, 0, 1) == 0


def test_refusals():
    with pytest.raises(InputError, match="n_H2 must be finite and not negative"):
        destruction.probability(100, 1, n_H2=-1)
    with pytest.raises(InputError, match="do not broadcast"):
        destruction.two_photon([10, 100], [1, 2, 3])
