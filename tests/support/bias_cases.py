"""Models on which jumps are compared with real scatterings, with the photons for about 0.2%."""

import tomllib
from pathlib import Path

import numpy as np

_STORED = Path(__file__).parents[1] / "transport" / "real_scatterings.toml"
REAL = tomllib.loads(_STORED.read_text(encoding="utf-8"))

_R = np.linspace(0, 1, 21)
_RIPPLES = {
    "radius": 1e18 * _R,
    "density": 0.01 * (1.5 + np.sin(9 * _R)),
    "velocity": 3 * np.sin(7 * _R),
    "temperature": np.where(_R < 0.52, 30, 40),
}


def graded(column, temperature, density=1.0, velocity=0.0, r=_R, **columns):
    """A table of this column density, from profiles on the radii given."""
    density = density * np.ones_like(r)
    density = density * column / np.trapezoid(density, 1e18 * r)
    columns |= {"density": density, "velocity": velocity, "temperature": temperature}
    return {"profile": {"radius": 1e18 * r} | {k: v * np.ones_like(r) for k, v in columns.items()}}


_STEP = np.array([0, 0.5, 0.5, 1])

CASES = {
    "1e4 K, 3e3, static": ({"temperature": 1e4, "tau0": 3e3}, 500_000),
    "1e5 K, 1e6, w = 300": ({"temperature": 1e5, "tau0": 1e6, "w": 300}, 400_000),
    "10 K, 1e4, w = 3, uniform source": (
        {"temperature": 10, "tau0": 1e4, "w": 3, "source": "uniform"},
        1_000_000,
    ),
    "1e5 K, 1e4, static": ({"temperature": 1e5, "tau0": 1e4}, 300_000),
    "1e4 K, 1e5, w = -10, core_wing": (
        {"temperature": 1e4, "tau0": 1e5, "w": -10, "phase_function": "core_wing"},
        250_000,
    ),
    "10 K, 1e6, w = 30, recoil": (
        {"temperature": 10, "tau0": 1e6, "w": 30, "recoil": True},
        200_000,
    ),
    "100 K, 3e4, dust, dipole, source of 0.5 R": (
        {"temperature": 100, "tau0": 3e4, "tau_dust": 0.2, "phase_function": "dipole"}
        | {"source": "uniform", "source_radius": 0.5},
        400_000,
    ),
    "wind, 100 K, 3e4": (
        {"temperature": 100, "tau0": 3e4, "w": 6, "inner_radius": 0.1}
        | {"density_exponent": -2, "velocity_exponent": 0.5},
        250_000,
    ),
    "shell, 1e4 K, 2e4, 20 km/s": (
        {"temperature": 1e4, "tau0": 2e4, "medium": "shell", "v_exp": 20},
        2_000_000,
    ),
    "table with ripples, 30-40 K, 2e4": ({"profile": _RIPPLES}, 300_000),
    "10 K, 1e5, static": (
        {"temperature": 10, "tau0": 1e5, "source_spectrum": "line_centre"},
        200_000,
    ),
    "10 K, 1e6, static": ({"temperature": 10, "tau0": 1e6}, 100_000),
    "T rising from 10 to 1000 K, 3e3": (graded(4e15, 10 * 100**_R), 250_000),
    "T falling from 1000 to 10 K, 1e5": (graded(1.3e17, 1000 / 100**_R), 250_000),
    "step from 1e4 to 100 K, 3e4": (graded(1e17, np.array([1e4, 1e4, 100, 100]), r=_STEP), 250_000),
    "thin 1e6 K around thick 30 K, 1e5": (
        graded(1e17, np.array([30, 30, 1e6, 1e6]), np.array([1, 1, 0.1, 0.1]), 4 * _STEP, _STEP),
        250_000,
    ),
    "turbulence rising to 8 km/s, 100 K, 5e3": (
        graded(2e16, 100, velocity=5 * _R, v_turb=8 * _R),
        250_000,
    ),
    "dust, T rising from 30 to 3000 K, 3e3": (
        graded(6e15, 30 * 100**_R, np.exp(-2 * _R)) | {"tau_dust": 0.1},
        300_000,
    ),
    "T rising from 1 to 100 K, 1e6, 40 km/s": (
        graded(4e17, 100**_R, velocity=40 * _R) | {"recoil": True},
        200_000,
    ),
}

_LINE_CENTRE = {"source_spectrum": "line_centre"}
_PAST_THE_GAS = np.linspace(0, 1, 11)

LINE_CASES = {
    "destruction 1e-4, 100 K, 2e4": (
        {"temperature": 100, "tau0": 2e4, "destruction_probability": 1e-4} | _LINE_CENTRE,
        250_000,
    ),
    "destruction rising to 6e-4, T rising from 30 to 300 K, 1e4, 2 km/s": (
        graded(2e16, 30 * 10**_R, velocity=2 * _R, destruction_probability=6e-4 * _R**2)
        | _LINE_CENTRE,
        200_000,
    ),
    "dust rising as the gas ends, 100 K, 6e3": (
        graded(
            1e16,
            100,
            (0.8 - _PAST_THE_GAS).clip(0),
            r=_PAST_THE_GAS,
            dust_opacity=1e-18 * _PAST_THE_GAS,
        )
        | _LINE_CENTRE,
        200_000,
    ),
    "D/H = 0.01, b = 30 km/s, 1e4": (
        {"doppler_b": 30, "tau0": 1e4, "deuterium_abundance": 0.01, "recoil": True} | _LINE_CENTRE,
        150_000,
    ),
    "D/H = 0.001, turbulence rising to 20 km/s, 1e4 K, 5e3": (
        graded(1.2e17, 1e4, velocity=-10 * _R, v_turb=20 * _R)
        | {"deuterium_abundance": 1e-3}
        | _LINE_CENTRE,
        120_000,
    ),
    "C IV, b = 10 km/s, 1e4, 20 km/s, dust": (
        {"line": "CIV", "doppler_b": 10, "tau0": 1e4, "v_max": 20, "tau_dust": 0.1} | _LINE_CENTRE,
        200_000,
    ),
}

# Too thick for real scatterings.
THICK_CASES = {
    "9084 K, 5e8, w = 20": ({"temperature": 9084, "tau0": 5e8, "w": 20}, 400_000),
    "1e20 cm⁻², T rising from 100 to 1e4 K": (graded(1e20, 100 * 100**_R), 100_000),
    "1e20 cm⁻², T falling from 1e4 to 100 K, 20 km/s": (
        graded(1e20, 1e4 / 100**_R, velocity=20 * _R),
        300_000,
    ),
}
