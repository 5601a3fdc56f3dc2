import click
import numpy as np
import pytest
from astropy import units as u
from click.testing import CliRunner

from gmcrt.cli.options import key_options
from gmcrt.errors import InputError
from gmcrt.inputs.key import ListKey
from gmcrt.model import Model

PC = 3.0856775814913673e18
POSITION = Model.source_position
ONE, TWO = [[1, -2, 3]], [[1, -2, 3], [0, 0, 4]]


@pytest.mark.parametrize(
    ("value", "expected", "unit"),
    [
        ([1, -2, 3], ONE, 1),
        (np.array(TWO, np.float32), TWO, 1),
        ([np.array([1, -2, 3]), (0, 0, 4)], TWO, 1),
        ([10**21, 0, 0], [[1, 0, 0]], 1e21),
        ("1,-2,3", ONE, 1),
        ("1 −2 3.0D0", ONE, 1),
        (" (1, -2, 3) ", ONE, 1),
        ("1,-2,3; 0,0,4", TWO, 1),
        ("[[1, -2, 3], [0, 0, 4]]", TWO, 1),
        (["1,-2,3", "0 0 4"], TWO, 1),
        ("1, -2, 3 pc", ONE, PC),
        ("1 -2 3 pc", ONE, PC),
        ("[1, -2, 3] kpc", ONE, 1e3 * PC),
        ("[[1, -2, 3], [0, 0, 4]] pc", TWO, PC),
        ("1 pc, 0, 0", [[1, 0, 0]], PC),
        (["1 pc", -2 * u.pc, 3 * PC], ONE, PC),
        (TWO * u.pc, TWO, PC),
        ([[1, -2, 3] * u.pc, [0, 0, 4e-3] * u.kpc], TWO, PC),
    ],
)
def test_vectors_as_people_write_them(value, expected, unit):
    parsed = POSITION.parse(value)
    np.testing.assert_allclose(parsed, np.array(expected) * unit, rtol=1e-12, strict=False)
    assert np.shape(parsed) == np.shape(expected)
    assert POSITION.parse(parsed) == parsed and hash(parsed)


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        (3, "three numbers"),
        ([1, 2], "three numbers"),
        ([1, 2, 3, 4, 5, 6], "three numbers"),
        ([[1, 2, 3], [1, 2]], "three numbers"),
        (np.zeros((3, 5)), r"shape is \(3, 5\)"),
        (np.zeros((2, 2, 3)), "three numbers"),
        ([], "1 to 1e6 entries, not 0"),
        ([1, None, 3], "a number"),
        ([1, True, 3], "a number"),
        ("1,5 0 0", "three numbers"),
        ("1,,3", "a number"),
        ("", "a number"),
        ([[0.0, 0.0, 0.0], [0.0, np.nan, 0.0]], r"\[1, 1\] must be from -1e30 to 1e30 cm, not nan"),
        ([1, 2, 3] * u.s, "not a known unit"),
        ("1, 2, 3 R", "not a known unit"),
        (np.ma.array([1, 2, 3], mask=[0, 1, 0]), "masked"),
        (np.array([1j, 0, 0]), "a number"),
        ({"x": 1}, "a number"),
    ],
)
def test_bad_vectors_name_their_cause(value, cause):
    with pytest.raises(InputError, match=f"source_position.*{cause}"):
        POSITION.parse(value)


def test_whole_numbers_and_lengths():
    key = ListKey("list", "", each=(1, 100), length=(1, 2), whole=True)
    assert [key.parse(value) for value in (64, "64", "3, 1e1")] == [(64,), (64,), (3, 10)]
    assert type(key.parse([2.0])[0]) is int
    for value, cause in (([1.5], "whole number"), (0, "from 1 to 100"), ([1, 2, 3], "1 to 2 ent")):
        with pytest.raises(InputError, match=cause):
            key.parse(value)


def test_a_flag_of_vectors_can_be_repeated():
    seen = []

    @click.command()
    @key_options([POSITION])
    def command(source_position):
        seen.append(POSITION.parse(source_position))

    for values in ([], ["-1,2,3"], ["1,-2,3", "0,0,4"], ["1,-2,3;0,0,4", "5,5,5"]):
        arguments = [word for value in values for word in ("--source-position", value)]
        assert CliRunner().invoke(command, arguments).exit_code == 0
    two = ((1, -2, 3), (0, 0, 4))
    assert seen == [None, ((-1, 2, 3),), two, (*two, (5, 5, 5))]
