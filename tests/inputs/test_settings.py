import json
import pickle

import pytest

from gmcrt.errors import InputError
from gmcrt.model import Model
from gmcrt.settings import Settings


def test_acceleration_follows_x_crit():
    assert (Settings().acceleration, Settings().x_crit) == ("jumps", None)
    assert Settings(x_crit=3).acceleration == "core_skipping"
    assert Settings(acceleration="core_skipping").x_crit == "dynamic"
    assert Settings(x_crit=3).replace(acceleration="none") == Settings(acceleration="none")
    assert Settings(acceleration="jumps", jump_tolerance=0.1).replace(x_crit=1) == Settings(
        x_crit=1
    )


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"x_crit": "dynamic", "seed": 2**63 - 1},
        {"x_crit": 2, "first_shell_radius": 1e-3},
        {"target_error": 0.01, "wall_time": "1h", "acceleration": "none"},
    ],
)
def test_round_trips(keys):
    settings = Settings(**keys)
    assert Settings.from_dict(json.loads(json.dumps(settings.to_dict()))) == settings
    assert pickle.loads(pickle.dumps(settings)) == settings


def test_neighbouring_seeds_differ():
    assert Settings(seed=2**62).differences(Settings(seed=2**62 + 1)) == ["seed"]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"x_crit": 1, "acceleration": "jumps"}, "x_crit selects core skipping"),
        ({"x_crit": 1, "jump_tolerance": 0.1}, "jump_tolerance has no effect"),
        ({"first_shell_radius": 0.1, "shell_spacing": "linear"}, "no effect"),
        ({"first_shell_radius": 0.1, "shells": 1}, "no effect"),
        ({"target_quantity": "mean_x"}, "without target_error"),
        ({"x_min": 3, "x_max": 3}, "must be below x_max"),
        ({"tau0": 1}, r"belongs in \[model\]"),
        ({"nphotons": 1}, "did you mean photons"),
    ],
)
def test_refusals(keys, cause):
    with pytest.raises(InputError, match=cause):
        Settings(**keys)


def test_source_bias_needs_an_extended_source():
    model = Model(temperature=10, tau0=10, source="uniform")
    Settings(source_bias=0.5).check(model)
    with pytest.raises(InputError, match="extended source"):
        Settings(source_bias=0.5).check(model.replace(source="point"))
