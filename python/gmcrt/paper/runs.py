"""The simulations behind the figures."""

import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from gmcrt.model import Model
from gmcrt.results import Result
from gmcrt.settings import Settings

SOURCES = ("point", "uniform")
TAU0 = 5e8
SPECTRUM_TEMPERATURE = 9084.0  # K; it makes w = V_max/(10 km/s)
SHOWN_W = (1, 20, 80, 320)
REDSHIFT = 10.0

# The counts in the paper's captions.
_PAPER_SPECTRUM_PHOTONS = 5_000_000
_PAPER_TRACK_PHOTONS = 50_000
_FEWEST_PHOTONS = 20


@dataclass(frozen=True, eq=False)
class Run:
    """One simulation. `paper_photons` is None for those that the paper does not have."""

    name: str
    model: Model
    photons: int
    paper_photons: int | None = None
    keys: Mapping[str, Any] = field(default_factory=dict)

    def settings(self, scale: float, paper_photons: bool) -> Settings:
        """The settings, with a fixed seed that no other run shares."""
        count = self.paper_photons if paper_photons and self.paper_photons else self.photons
        photons = max(round(count * scale), _FEWEST_PHOTONS)
        return Settings(photons=photons, seed=zlib.crc32(self.name.encode()), **self.keys)


Results = Mapping[Run, Result]


def _spectrum(source: str, w: float) -> Run:
    model = Model(temperature=SPECTRUM_TEMPERATURE, tau0=TAU0, w=w, source=source)
    photons = 300_000 if w in (0, *SHOWN_W) else 100_000
    keys = {"shells": 1, "angle_bins": 50}
    return Run(f"spectrum_{source}_w{w:g}", model, photons, _PAPER_SPECTRUM_PHOTONS, keys)


def _track(source: str, w: float) -> Run:
    point = source == "point"
    model = Model(temperature=100 if point else 1e4, tau0=TAU0, w=w, source=source)
    # The tracks start near aτ0 = 24. Biasing gives the inner clouds a share of a uniform source.
    keys: dict[str, Any] = {"shells": 21, "first_shell_radius": 1e-5 if point else 1e-4}
    if not point:
        keys["source_bias"] = 0.1
    photons = _PAPER_TRACK_PHOTONS if point else 150_000
    return Run(f"track_{source}_w{w:g}", model, photons, _PAPER_TRACK_PHOTONS, keys)


SPECTRA = {
    source: {w: _spectrum(source, w) for w in (0, 1, 2, 3, 5, 10, 20, 40, 80, 160, 320, 640)}
    for source in SOURCES
}
ALL_SPECTRA = tuple(SPECTRA[source][w] for w in SPECTRA["point"] for source in SOURCES)
THICKER_SPECTRUM = Run(
    "spectrum_point_w80_thicker",
    SPECTRA["point"][80].model.replace(tau0=10 * TAU0),
    50_000,
    keys={"shells": 1},
)
DIPOLE_SPECTRUM = Run(
    "spectrum_point_w0_dipole",
    SPECTRA["point"][0].model.replace(phase_function="dipole"),
    SPECTRA["point"][0].photons,
    keys=SPECTRA["point"][0].keys,
)
TRACKS = {
    "point": {w: _track("point", w) for w in (0, 20, 60, 200, 600, 1800, 6000)},
    "uniform": {w: _track("uniform", w) for w in (0, 5, 25, 50, 100, 250, 1000)},
}
HUBBLE = {
    temperature: Run(
        f"hubble_{temperature:g}K",
        Model(temperature=temperature, redshift=REDSHIFT),
        150_000,
        keys={"shells": 31, "first_shell_radius": 1e-5},
    )
    for temperature in (100, 1e4)
}

# The force on a uniform source: its approach to the diffusion limit, and each way to measure it.
UNIFORM_FORCE = {
    tau0: Run(
        f"uniform_force_tau{tau0:.0e}".replace("+0", ""),
        Model(temperature=10, tau0=tau0, source="uniform"),
        150_000,
        keys={"shells": 1},
    )
    for tau0 in (1e4, 1e5, 1e6, 1e7, 1e8, 1e9)
}
UNIFORM_FORCE_METHODS = {
    name: Run(f"uniform_force_{name}", UNIFORM_FORCE[1e5].model, 10_000, keys={"shells": 1} | keys)
    for name, keys in (("brute", {"acceleration": "none"}), ("skipping", {"x_crit": 1}))
}

# The force of core photons: nested clouds give τ0, and separate runs the rest.
CORE_FORCE = {
    temperature: Run(
        f"core_force_{temperature:g}K",
        Model(temperature=temperature, tau0=1e8),
        30_000,
        keys={"shells": 17, "first_shell_radius": 1e-8},
    )
    for temperature in (10, 100, 1e3, 1e4, 1e5)
}
CORE_FORCE_SOURCES = {
    depth: Run(
        f"core_force_source{depth:.0e}".replace("+0", ""),
        Model(temperature=1e4, tau0=1e8, source="uniform", source_radius=depth / 1e8),
        30_000,
        keys={"shells": 1},
    )
    for depth in (1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7)
}
# The fastest flow for which the paper finds no such force, where brute force is affordable.
CORE_FORCE_METHODS = {
    label: Run(f"core_force_{name}", TRACKS["point"][1800].model, 1000, keys={"shells": 1} | keys)
    for name, label, keys in (
        ("brute", "no acceleration", {"acceleration": "none"}),
        ("skipping1", "x_crit = 1", {"x_crit": 1}),
        ("skipping2", "x_crit = 2", {"x_crit": 2}),
    )
}
