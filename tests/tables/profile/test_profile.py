import pickle

import numpy as np
import pytest

from gmcrt.errors import InputError
from gmcrt.model import Model
from gmcrt.profile import Profile


def test_columns_are_frozen_copies():
    radius = np.array([0.0, 1.0])
    table = Profile(radius, 2)
    radius[1] = 5
    assert table.to_dict() == {"radius": [0, 1], "density": [2, 2], "velocity": [0, 0]}
    for copy in (table, pickle.loads(pickle.dumps(table))):
        assert copy == table
        with pytest.raises(ValueError, match="read-only"):
            copy.density[0] = 1
    assert table != Profile([0, 1], 2, temperature=10)


def test_descending_rows_keep_the_sides_of_a_discontinuity():
    assert Profile([2, 1, 1, 0], [4, 3, 2, 1]) == Profile([0, 1, 1, 2], [1, 2, 3, 4])


@pytest.mark.filterwarnings("ignore:.*is not used")
def test_named_columns_with_units():
    expected = Profile([0, 1e21], [1, 2], [0, 3])
    records = np.array([(0, 1, 0), (1e19, 2, 3e3)], [("r_m", "f8"), ("n", "i4"), ("v [m/s]", "f4")])
    for columns in (records, {"R": [0, 10**21], "n_HI": [[1], [2]], "v": (0, 3), "p": "unused"}):
        assert Model(profile=columns, temperature=10).profile == expected


class WithUnit(list):
    unit = "code_length"


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"radius": [1], "density": [1]}, "at least 2 rows"),
        ({"density": [1, 1]}, "density has 2 values but radius has 3"),
        ({"density": [1, -1, 1]}, "index 1: density must be from 0"),
        ({"density": [1, 1, np.nan]}, "index 2: density .* not nan"),
        ({"density": [0, 0, 0]}, "density is zero everywhere"),
        ({"density": [0, 0, 1], "radius": [0, 1, 1]}, "density is zero everywhere"),
        ({"density": ["1", "1", "1"]}, "real numbers"),
        ({"density": [True, True, False]}, "real numbers"),
        ({"density": np.ones((3, 2))}, "shape"),
        ({"density": np.ma.masked_equal([1, 2, 3], 2)}, "masked"),
        ({"emissivity": 0}, "emissivity is zero everywhere"),
        ({"velocity": [0, 0, 4e4]}, "index 2: velocity"),
        ({"temperature": [10, 0, 10]}, "index 1: temperature"),
        ({"radius": [0, 2, 1]}, "index 2: the radius is out of order"),
        ({"radius": [1, 1, 1]}, "all the radii are equal"),
        ({"radius": [0, 1, 1, 1], "density": 1}, "index 3: a third row"),
        ({"radius": [1e-9, 1, 2]}, "first radius must be 0"),
        ({"radius": np.arange(20001), "density": 1}, "at most 20000 rows"),
        ({"radius": WithUnit([0, 1, 2])}, "not a known unit of radius"),
    ],
)
def test_refusals(columns, cause):
    with pytest.raises(InputError, match=cause):
        Profile(**{"radius": [0, 1, 2], "density": [1, 1, 1]} | columns)
