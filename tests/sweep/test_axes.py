import numpy as np
import pytest
from astropy import units as u

from gmcrt import InputError
from gmcrt.sweep.axes import file_name, parse_axes, point_seed, points


def test_lists_and_ranges():
    axes = parse_axes(
        {
            "Tau0": {"from": 1e3, "to": "1e7", "count": 5, "spacing": "Log"},
            "v-max": {"from": -0.3, "to": 0.6, "count": 4},
            "temperature": np.array([10, 100]),
            "source": ["Point", "uniform"],
            "recoil": (False, "yes"),
        }
    )
    assert axes == {
        "tau0": [1e3, 1e4, 1e5, 1e6, 1e7],
        "v_max": [-0.3, 0, 0.3, 0.6],
        "temperature": [10, 100],
        "source": ["point", "uniform"],
        "recoil": [False, True],
    }
    assert len({file_name(point) for point in points(axes)}) == 160


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ({}, "at least one"),
        ({"tau": [1]}, "did you mean tau0"),
        ({"seed": [1, 2]}, r"only \[model\] keys"),
        ({"tau0": 5}, "must be a list"),
        ({"tau0": "1, 2"}, "must be a list"),
        ({"tau0": []}, "no values"),
        ({"tau0": [1, None]}, "None"),
        ({"tau0": [1, [2, 3]]}, "must be a number"),
        ({"tau0": [1, -1]}, "tau0 must be from"),
        ({"tau0": [1, 1.0]}, "twice"),
        ({"tau0": [1], "TAU0": [2]}, "swept twice"),
        ({"profile": ["a/gas.csv", "b/gas.csv"]}, "twice"),
        ({"tau0": {"from": 1, "to": 2}}, "needs 'count'"),
        ({"tau0": {"from": 1, "to": 2, "step": 1}}, "unknown key 'step'"),
        ({"tau0": {"from": 1, "to": 2, "count": 1e12}}, "count in the range of tau0"),
        ({"w": {"from": 0, "to": 2, "count": 3, "spacing": "log"}}, "zero"),
        ({"source": {"from": 1, "to": 2, "count": 2}}, "not a number"),
        ({"tau0": range(1, 10**12)}, "at most 10,000"),
        ({"tau0": range(1, 200), "w": range(200)}, "at most 10,000"),
    ],
)
def test_refusals(table, cause):
    with pytest.raises(InputError, match=cause):
        parse_axes(table)


def test_a_point_keeps_its_name_and_seed_in_any_order():
    point, reordered = {"w": 5.0, "tau0": 1e6}, {"tau0": 1e6, "w": 5.0}
    assert file_name(point) == file_name(reordered) == "tau0=1000000,w=5.h5"
    assert point_seed(1, point) == point_seed(1, reordered) != point_seed(2, point)


def test_odd_file_names_stay_plain_short_and_distinct():
    odd = ["a b.csv", "a;b.csv", "a_b.csv", "é" * 200, "é" * 201]
    names = {file_name({"profile": f"../{name}"}) for name in odd}
    assert len(names) == len(odd)
    assert all(len(name) < 200 and name.isascii() and not set(name) & set(" ;/") for name in names)


def test_values_take_units():
    speeds = {"from": "1000 m/s", "to": 3 * u.km / u.s, "count": 3}
    axes = parse_axes({"v_max": speeds, "radius": [1, 2] * u.km, "temperature": ["2 kK", 10]})
    assert axes == {"v_max": [1, 2, 3], "radius": [1e5, 2e5], "temperature": [2000, 10]}
