"""The margin of a continuum, against the light that real transport brings in from beyond it."""

import numpy as np
import pytest

import gmcrt

PHOTONS = 20_000
WIND = {"line": "MgII", "temperature": 1e4, "v_turb": 12, "tau0": 100, "v_max": 300}
SHELL = {"medium": "shell", "temperature": 1e4, "column_density": 1e20, "v_exp": 200}
MIRRORS = {"tau_dust": 3, "dust_albedo": 1, "dust_asymmetry": 0}
PLACES = np.moveaxis(np.indices((2, 2, 2)), 0, -1) - 0.5
GAS = {"temperature": 1e4, "v_turb": 12, "velocity": 400 * PLACES + [0, 0, 100]}
MODELS = {
    "slab": WIND | {"medium": "slab", "source": "uniform"},
    "mesh": {"line": "MgII", "mesh": gmcrt.Mesh(2e21, 3e-7, **GAS, emissivity=1e-25)},
    "extended source": WIND | {"source": "uniform"},
    "dusty wind": WIND | {"tau_dust": 2, "dust": "SMC"},
    "infall on mirrors": WIND | MIRRORS | {"medium": "shell", "v_max": -300},
    "damping wings": SHELL,
    "dark shell": SHELL | {"tau_dust": 4},
}


def escaping(model, *bands):
    """The velocities of the photons that escape from flat bands, and their number per km/s."""
    velocity = np.repeat(bands, 2)
    table = {"velocity": velocity, "flux": np.tile([0, 1, 1, 0], len(bands))}
    run = {"photons": PHOTONS, "seed": 1, "threads": 1, "acceleration": "none", "photon_list": True}
    photons = gmcrt.simulate(model.replace(source_table=table), **run).photon_list
    return -photons["x_lab"] * model.doppler_velocity, len(photons) / np.diff(bands).sum()


def missing_at_the_ends(model, emitted):
    """The light from beyond `emitted` in the last 100 km/s of the range, over what escapes."""
    (blue, red), far = model.continuum_range, 1500
    v, level = escaping(model, (emitted[0] - far, emitted[0]), (emitted[1], emitted[1] + far))
    ends = ((v > blue) & (v < blue + 100)).sum(), ((v < red) & (v > red - 100)).sum()
    return max(ends) / (100 * level)


@pytest.mark.slow
@pytest.mark.parametrize("keys", MODELS.values(), ids=MODELS)
def test_no_light_is_missing_from_beyond_the_margin(keys):
    model = gmcrt.Model(**keys, source_spectrum="continuum")
    # The promised 1e-3 is at most 0.7 photons, and this allows three.
    assert missing_at_the_ends(model, model.emitted_spectrum.range) < 0.005
    assert missing_at_the_ends(model, model.continuum_range) > 0.01
