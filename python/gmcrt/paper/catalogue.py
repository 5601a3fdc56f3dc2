"""Every figure, and the runs that it needs."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from gmcrt.paper import emergent, solutions, studies, tracks
from gmcrt.paper import runs as runs
from gmcrt.paper.runs import SOURCES, SPECTRA, TRACKS, Results, Run

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Entry(NamedTuple):
    """How to make one figure."""

    draw: Callable[[Results], "Figure"]
    runs: tuple[Run, ...] = ()


def _spectra(speeds: Iterable[int]) -> tuple[Run, ...]:
    return tuple(SPECTRA[source][w] for w in speeds for source in SOURCES)


_ALL_SPECTRA = _spectra(SPECTRA["point"])

FIGURES = {
    "sigma": Entry(solutions.sigma),
    "mean_intensity": Entry(solutions.mean_intensity),
    "analytic_spectra": Entry(solutions.analytic_spectra),
    "energy_density": Entry(solutions.energy_density),
    "internal_spectra": Entry(solutions.internal_spectra),
    "cosmological": Entry(solutions.cosmological),
    **{
        f"{name}_{source}": Entry(partial(tracks.tracks, name, source), (*TRACKS[source].values(),))
        for name in ("trapping_time", "force_multiplier")
        for source in SOURCES
    },
    "spectra_comoving": Entry(partial(emergent.spectra, "spectrum"), _spectra(runs.SHOWN_W)),
    "spectra_lab": Entry(partial(emergent.spectra, "spectrum_lab"), _spectra(runs.SHOWN_W)),
    "wasserstein": Entry(emergent.wasserstein, _ALL_SPECTRA),
    "red_fraction": Entry(emergent.red_fraction, _spectra(emergent.RED_W)),
    "joint_distribution": Entry(emergent.joint_distribution, _spectra(emergent.JOINT_W)),
    "angular_distribution": Entry(emergent.angular_distribution, _spectra(emergent.ANGULAR_W)),
    "angular_exponent": Entry(emergent.angular_exponent, _ALL_SPECTRA),
    "uniform_force": Entry(
        studies.uniform_force,
        (
            *runs.UNIFORM_FORCE.values(),
            *runs.UNIFORM_FORCE_METHODS.values(),
            *SPECTRA["uniform"].values(),
        ),
    ),
    "core_force": Entry(
        studies.core_force, (*runs.CORE_FORCE.values(), *runs.CORE_FORCE_SOURCES.values())
    ),
    "hubble_flow": Entry(studies.hubble_flow, (*runs.HUBBLE.values(),)),
}

CLAIM_RUNS = (
    *TRACKS["point"].values(),
    *TRACKS["uniform"].values(),
    *_ALL_SPECTRA,
    runs.THICKER_SPECTRUM,
    runs.DIPOLE_SPECTRUM,
    *runs.CORE_FORCE.values(),
    *runs.HUBBLE.values(),
    *runs.CORE_FORCE_METHODS.values(),
    runs.UNIFORM_FORCE_METHODS["brute"],
)
