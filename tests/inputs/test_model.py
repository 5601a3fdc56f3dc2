import json
import math
import pickle

import numpy as np
import pytest
from scipy.integrate import quad

from gmcrt import line
from gmcrt.cosmology import Cosmology
from gmcrt.errors import InputError
from gmcrt.keys import MODEL_KEYS
from gmcrt.model import Model

BASE = {"temperature": 1e4, "tau0": 1e6}
TABLE = {"radius": [0, 1e18], "density": [2, 2], "velocity": [0, 100]}
WARM_TABLE = TABLE | {"temperature": [1e4, 1e3], "emissivity": [1, 0]}
MODELS = [
    BASE,
    BASE | {"w": -5, "source": "uniform", "source_radius": 0.5, "v_turb": 10},
    BASE | {"v_max": 0, "velocity_exponent": 2, "tau_dust": 0, "dust_albedo": 0.5},
    {"medium": "shell", "doppler_b": 20, "column_density": 1e20, "v_exp": 200},
    BASE | {"medium": "shell", "inner_radius": 0, "tau_dust_absorption": 1},
    {"redshift": 10, "temperature": 10, "omega_matter": 0.3},
    {"profile": WARM_TABLE},
    {"profile": WARM_TABLE, "source": "point"},
]


def test_line_parameters():
    # By hand, from λ0 = 1215.67 Å, A = 6.265e8 /s, f = 0.4162 and m_H = 1.6735575e-24 g.
    model = Model(temperature=1e4, tau0=1e7, v_max=200)
    assert model.doppler_velocity == pytest.approx(12.845, rel=1e-4)
    assert model.a_tau0 == pytest.approx(4718.4, rel=1e-4)
    assert model.column_density == pytest.approx(1e7 / 5.898e-14, rel=1e-4)
    assert model.beta == pytest.approx(200 / 12.845, rel=1e-4)
    assert model.w == pytest.approx(math.sqrt(1.5) * model.beta)


def test_alternatives_describe_one_model():
    model = Model(**BASE, v_max=200, v_turb=7, tau_dust=2)
    other = Model(
        doppler_b=model.doppler_b,
        v_turb=7,
        column_density=model.column_density,
        w=model.w,
        tau_dust_absorption=2 * 0.68,
    )
    assert other == model
    assert hash(other) == hash(model)
    assert model.differences(model.replace(v_max=200.001, recoil=True)) == ["v_max", "recoil"]


def test_turbulence_acts_as_a_higher_temperature():
    stirred = Model(doppler_b=3, v_turb=4, column_density=1e18, v_max=50)
    hot = Model(doppler_b=5, column_density=1e18, v_max=50)
    for name in ("doppler_velocity", "doppler_temperature", "a", "tau0", "w"):
        assert getattr(stirred, name) == pytest.approx(getattr(hot, name), rel=1e-13)
    assert stirred.temperature == pytest.approx(hot.temperature * 9 / 25)


def test_shell_defaults():
    shell = Model(**BASE, medium="shell", v_exp=200)
    assert (shell.inner_radius, shell.velocity_exponent, shell.v_max) == (0.9, 0, 200)
    assert not shell.is_uniform_sphere


def test_hubble_flow_is_a_sphere_scaled_by_r_star():
    model = Model(redshift=10, temperature=10, hubble_radius=2, hubble_constant=70)
    cosmology = Cosmology(hubble_constant=70)
    assert (model.medium, model.is_uniform_sphere) == ("hubble", True)
    assert model.radius == pytest.approx(2 * cosmology.r_star(10))
    x_star = cosmology.nu_star(10) / line.doppler_width(10)
    assert model.beta == pytest.approx(2 * x_star)
    # A photon at x* has unit optical depth left in the wing, where H = a/(√π x²).
    assert model.a_tau0 / (math.sqrt(math.pi) * model.beta * x_star) == pytest.approx(1)


def test_a_homologous_table_resolves_like_the_sphere():
    table = Model(profile=TABLE, temperature=1e4, v_turb=5)
    sphere = Model(temperature=1e4, v_turb=5, column_density=2e18, v_max=100, radius=1e18)
    assert table.differences(sphere) == ["medium", "profile"]
    assert table.doppler_velocity == pytest.approx(sphere.doppler_velocity, rel=1e-14)


def test_table_integrals_match_quadrature():
    radius = np.array([1, 2, 2, 3, 5, 6]) * 1e17
    density = [0, 5, 1, 3, 2, 4]
    temperature = [1, 1e8, 1e4, 1.01e4, 1.01e4, 10]
    model = Model(profile={"r": radius, "n": density, "T": temperature})

    def integral(weight):
        def integrand(r):
            return np.interp(r, radius, density) * weight(r)

        return quad(integrand, 1e17, 6e17, points=radius, epsabs=0, epsrel=1e-11, limit=200)[0]

    def cross_section(r):
        b = np.interp(r, radius, line.thermal_velocity(temperature))
        return line.cross_section(line.temperature_from_b(b))

    column = integral(lambda r: 1)
    assert model.column_density == pytest.approx(column, rel=1e-9)
    assert model.tau0 == pytest.approx(integral(cross_section), rel=1e-9)
    mean = integral(lambda r: np.interp(r, radius, temperature)) / column
    assert model.temperature == pytest.approx(mean, rel=1e-9)
    assert (model.radius, model.inner_radius) == (6e17, 1 / 6)


def test_an_emissivity_column_is_the_default_source():
    assert Model(profile=WARM_TABLE).source == "profile"


@pytest.mark.parametrize("keys", MODELS)
def test_round_trips(keys):
    model = Model(**keys)
    copies = [
        Model.from_dict(json.loads(json.dumps(model.to_dict()))),
        Model(**model.to_dict()),
        pickle.loads(pickle.dumps(model)),
        model.replace(),
    ]
    for copy in copies:
        for key in MODEL_KEYS:
            assert getattr(copy, key.name) == getattr(model, key.name)


def test_defaults_stay_defaults_through_a_dict():
    model = Model(**BASE, v_max=10)
    assert Model.from_dict(model.to_dict()).replace(medium="shell") == model.replace(medium="shell")


def test_replace_drops_what_is_displaced():
    model = Model(**BASE, v_max=10, source="uniform", source_radius=0.5)
    assert model.replace(w=3, source="point") == Model(**BASE, w=3)
    assert model.replace(v_max=None).v_max == 0
    assert model.replace(temperature=100).tau0 == 1e6
    shell = Model(**BASE, medium="shell", v_exp=200)
    assert shell.replace(medium="sphere") == Model(**BASE, v_max=200)
    assert shell.replace(velocity_exponent=2).replace(medium="sphere").velocity_exponent == 2
    assert shell.replace(profile=TABLE) == Model(temperature=1e4, profile=TABLE)
    with pytest.raises(InputError, match="source_radius needs"):
        model.replace(source="point", source_radius=0.2)


def test_frozen():
    model = Model(**BASE)
    with pytest.raises(AttributeError, match="replace"):
        model.tau0 = 1
    model.given["tau0"] = 1
    assert model.replace().tau0 == 1e6


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"tau0": 1}, "needs temperature"),
        ({"temperature": 10}, "needs tau0 or column_density"),
        (BASE | {"tempreature": 1}, "unknown key 'tempreature'; did you mean temperature"),
        (BASE | {"N_HI": 1}, "did you mean column_density"),
        (BASE | {"photons": 1}, r"photons belongs in \[run\]"),
        (BASE | {"Tau0": 1}, "tau0 is given twice"),
        (BASE | {"column_density": 1e20}, "tau0 or column_density, not both"),
        (BASE | {"v_max": 1, "w": 1}, "v_max or w, not both"),
        (BASE | {"v_exp": 1}, "v_exp needs medium"),
        (BASE | {"source_radius": 0.5}, "source_radius needs source"),
        (BASE | {"source_sigma": 5}, "source_sigma needs source_spectrum"),
        (BASE | {"source_spectrum": "gaussian"}, "needs source_sigma"),
        (BASE | {"source": "profile"}, "emissivity column"),
        (BASE | {"dust_albedo": 0.5}, "no effect without tau_dust"),
        (BASE | {"velocity_exponent": 2}, "no effect without v_max"),
        (BASE | {"omega_matter": 0.3}, "needs redshift"),
        (BASE | {"tau_dust_absorption": 1, "dust_albedo": 1}, "does not absorb"),
        (BASE | {"tau_dust_absorption": 9000}, "tau_dust = 13235"),
        (BASE | {"w": 1e4}, "v_max = 104"),
        (BASE | {"temperature": 1e8, "v_turb": 100}, "Doppler parameter"),
        ({"temperature": 1, "column_density": 1e27}, "tau0 = 5.89"),
        (BASE | {"inner_radius": 1e-7}, "0 or at least 1e-6"),
        (BASE | {"density_exponent": -1}, "column infinite"),
        (BASE | {"v_max": 1, "velocity_exponent": -0.5}, "velocity infinite"),
        (BASE | {"v_max": 9, "velocity_exponent": -2, "inner_radius": 0.01}, "at inner_radius"),
        (
            BASE
            | {"medium": "shell", "source": "uniform", "source_radius": 0.5}
            | {"emissivity_exponent": -3},
            "luminosity infinite",
        ),
        ({"temperature": 10, "medium": "hubble"}, "needs redshift"),
        ({"temperature": 10, "medium": "table"}, "needs profile"),
        (BASE | {"redshift": 5}, "tau0 cannot be given with the Hubble flow"),
        ({"temperature": 10, "redshift": 10, "hubble_radius": 100}, "change hubble_radius"),
        ({"temperature": 10, "redshift": 5, "profile": TABLE}, "redshift cannot be used"),
        ({"profile": TABLE}, "or a temperature column"),
        ({"profile": WARM_TABLE, "temperature": 10}, "conflicts with the table"),
        ({"profile": WARM_TABLE, "v_max": 10}, "v_max cannot be given with a profile"),
        ({"profile": WARM_TABLE | {"radius": [0, 1e7], "density": 1e-2}}, "a table is in cm"),
    ],
)
def test_refusals(keys, cause):
    with pytest.raises(InputError, match=cause):
        Model(**keys)
