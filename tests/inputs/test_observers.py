"""The keys of the observers."""

import json

import astropy.units as u
import numpy as np
import pytest

from gmcrt import InputError, Mesh, Model, Settings
from gmcrt.settings import in_radii, orientations

SPHERE = Model(temperature=1e4, tau0=10)
KPC = u.kpc.to(u.cm)
Z = {"observers": [0, 0, 1]}


def test_frames_are_right_handed_with_north_up():
    rng = np.random.default_rng(1)
    given = [*np.eye(3), *-np.eye(3), [1e-9, 0, 1], [1e-200, 0, 0], *rng.normal(size=(20, 3))]
    towards, right, up = orientations(Settings(observers=given).observers, None)
    assert np.allclose(np.cross(right, up), towards, atol=1e-12)
    assert np.allclose(np.linalg.norm([towards, right, up], axis=2), 1)
    assert np.all(np.einsum("ij,ij->i", towards, np.sign(given)) > 0)
    oblique = np.abs(towards[:, 2]) < 1 - 1e-9
    assert np.allclose(right[oblique, 2], 0) and np.all(up[oblique, 2] > 0)
    assert right[2].tolist() == [1, 0, 0] and up[2].tolist() == up[5].tolist() == [0, 1, 0]


def test_north_is_projected_and_may_differ_between_observers():
    settings = Settings(observers=[[0, 0, 2], [1, 0, 0]], north=[[3, 0, 7], [0, -1, 0]])
    assert orientations(settings.observers, settings.north)[2].tolist() == [[1, 0, 0], [0, -1, 0]]


@pytest.mark.parametrize(
    ("field", "expected"),
    [
        (3 * KPC, [1.5]),
        ("3 kpc", [1.5]),
        ([3, 1] * u.kpc, [1.5, 0.5]),
        ("1.5 R", [1.5]),
        ("1.5, 0.5 R", [1.5, 0.5]),
        (["1.5R", "0.5 R"], [1.5, 0.5]),
    ],
)
def test_lengths_in_any_unit_survive_a_file(field, expected):
    settings = Settings(**Z, field_of_view=field)
    restored = Settings.from_dict(json.loads(json.dumps(settings.to_dict())))
    assert restored == settings
    found = in_radii("", restored.field_of_view, SPHERE.replace(radius="2 kpc"))
    assert found == pytest.approx(expected)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"observers": [[1, 0, 0], [0, 0, 0]]}, r"observers\[1\] is zero"),
        ({"observers": [1, 0]}, "three numbers"),
        ({"observers": [np.nan, 0, 1]}, "observers"),
        (Z | {"north": [0, 0, 0]}, r"north\[0\] is zero"),
        (Z | {"north": [0, 0, -3]}, "along the line of sight of observer 0"),
        (Z | {"north": np.eye(3)}, "3 vectors for 1 observers"),
        (Z | {"pixels": 0}, "pixels"),
        (Z | {"pixels": 8192, "velocity_bins": 64}, "fewer pixels"),
        (Z | {"velocity_range": [100, -100]}, "must rise"),
        (Z | {"field_of_view": "3 km/s"}, "field_of_view"),
        ({"pixels": 32}, "no effect without observers"),
    ],
)
def test_cameras_that_serve_no_model_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        Settings(**keys)


@pytest.mark.parametrize(
    ("model", "keys", "message"),
    [
        (SPHERE, Z | {"field_of_view": 2}, "no radius, so give field_of_view in R"),
        (SPHERE, Z | {"field_of_view": "-1 R"}, "field_of_view must be from"),
        (SPHERE, Z | {"image_centre": "0, 2000, 0 R"}, "image_centre must be from"),
        (SPHERE.replace(radius=KPC), Z | {"field_of_view": 2}, "plain numbers are in cm"),
        (SPHERE, {"sky_bins": 4}, "for a mesh"),
        (SPHERE.replace(medium="slab"), Z, "takes no observers"),
        (
            Model(mesh=Mesh(size=KPC, density=np.full((2, 2, 2), 1e-6), temperature=1e4)),
            {"annuli": 4},
            "for a spherical model",
        ),
    ],
)
def test_what_a_model_cannot_show_is_refused(model, keys, message):
    with pytest.raises(InputError, match=message):
        Settings(**keys).check(model)


@pytest.mark.parametrize("none", [[], (), np.empty((0, 3))])
def test_an_empty_list_asks_for_no_observers(none):
    assert Settings(observers=none).given == {}
