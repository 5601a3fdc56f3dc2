import numpy as np
import pytest

from gmcrt.errors import InputError
from gmcrt.results import Sums


def test_adding_leaves_the_terms_alone():
    source = {"photons": np.array(2.0), "path": np.array([1.0, 2, 3])}
    first = Sums(source)
    total = first + first
    first += total
    assert (total.photons, first.photons, source["photons"]) == (4, 6, 2)
    assert first["path"].tolist() == [3, 6, 9]


def test_packing_does_not_depend_on_the_order_of_names():
    first = Sums({"photons": 2, "a": np.arange(6).reshape(3, 2)})
    second = Sums({"a": np.ones((3, 2)), "photons": 5})
    assert first.unpack(first.pack() + second.pack()) == first + second
    with pytest.raises(InputError, match="shape"):
        first.unpack(np.zeros(3))


@pytest.mark.parametrize("other", [{"a": np.ones(1)}, {"b": np.ones(3)}])
def test_other_tallies_are_refused(other):
    with pytest.raises(InputError, match="cannot be added"):
        Sums({"a": np.ones(3)}) + Sums(other)
