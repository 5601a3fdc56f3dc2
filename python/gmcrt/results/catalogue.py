"""Every quantity of a result, each in one row.

`Result.has`, the attributes and their docstrings, `Physical`, the biases and the file all follow
from `QUANTITIES`. A new scalar is one row here, and its tally in the kernel.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from enum import IntEnum
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from gmcrt.errors import InputError
from gmcrt.line import SPEED_OF_LIGHT as _C
from gmcrt.model import Model
from gmcrt.results.estimate import (
    Estimate,
    Histogram,
    Mean,
    MissingQuantityError,
    Quantity,
    Sample,
    histogram,
)
from gmcrt.results.grid import Grid
from gmcrt.results.line import continuum_bins
from gmcrt.results.spectrum import Spectrum
from gmcrt.results.tallied import X_UNITS, Tallied, Tally, map_tallies, moments, shared_tallies
from gmcrt.support.arrays import Array


class Bias(IntEnum):
    """When core skipping distorts a quantity. Each holds as well if atoms destroy photons."""

    DUST = 1  # if there is dust or anything else that absorbs
    ABSORPTION = 2
    ALWAYS = 3  # it drops the time that photons spend in the core, and the force exerted there
    FLUX = 4  # with the escape fraction, which stands for it in `Result.biased`
    DESTRUCTION = 5  # photons are destroyed in the very scatterings that are skipped


class Cgs(NamedTuple):
    """A quantity's form in `Physical`, which is the quantity times each factor."""

    name: str
    units: str
    factors: Sequence[Callable[[Model], float]]
    description: str = ""  # if it is not that of the quantity


@dataclass(frozen=True)
class QuantityRow:
    """One quantity.

    Attributes:
        units, description: As the file gives them. `note` is what the docstring adds.
        mean: The two sums whose ratio is a scalar. Only a scalar has one.
        summed: What a photon adds to the first, if the row declares that tally for every geometry.
        doppler: A scalar in km/s is its mean times this many Doppler velocities.
        exact: Whether every photon of a model has the same value.
        make: How anything else is made. Without it, that is the geometry's method of this name.
        elsewhere: Why a geometry without that method does not give it.
        tally, untallied: A sum that it needs, and why a run may not have kept that.
        needs: Why a model, with these lab-frame bins of x, does not give it, or "".
        bias: When core skipping distorts it.
        cgs: Its forms in `Physical`.
        parts: The members that the file holds, of a quantity that has several.
        stored, listed: Whether the file holds it, and whether `Result.biased` may name it.
    """

    name: str
    units: str
    description: str
    mean: Mean | None = None
    _: KW_ONLY
    note: str = ""
    summed: str = ""
    doppler: int = 0
    exact: Callable[[Model], bool] = lambda _: False
    make: Callable[..., Any] | None = None
    elsewhere: str = ""
    tally: str = ""
    untallied: str = ""
    needs: Callable[[Model, Array], str] = lambda *_: ""
    bias: Bias = Bias.DESTRUCTION
    cgs: Sequence[Cgs] = ()
    parts: dict[str, Quantity] = field(default_factory=dict)
    stored: bool = True
    listed: bool = True

    @property
    def docstring(self) -> str:
        units = "" if self.units in ("", "1") else f" In {self.units}."
        return f"{self.description}.{units}\n\n{self.note}".strip()


def given(model: Model, key: str) -> float:
    """A model's "radius" in cm, or its "luminosity" in erg/s with that of any continuum."""
    value = model.radius if key == "radius" else model.emitted_luminosity
    if value is None:
        raise MissingQuantityError(f"this quantity in physical units needs a {key} in the model")
    return value


_radius, _luminosity = partial(given, key="radius"), partial(given, key="luminosity")


def _time(model: Model) -> float:
    return _radius(model) / _C


def _force(model: Model) -> float:
    return _luminosity(model) / _C


def _flux(model: Model) -> float:
    return _luminosity(model) / _radius(model) ** 2


def _hertz(model: Model) -> float:
    return model.doppler_velocity * 1e5 / _C * model.transition.frequency


def _comoving_spectrum(run: Tallied) -> Spectrum:
    light = run.light("escaped", run.sums["joint"].sum(axis=2), run.grid.x_edges)
    return light.spectrum("comoving")


def _angular_distribution(run: Tallied) -> Histogram:
    a, _, ab = run.sums["joint"].sum(axis=1)
    # A photon at line centre is split between two bins of x, whose squares do not add up to its
    # own. In a bin of μ it is whole, so a = b and Σa² = Σab.
    edges = run.grid.mu_edges
    return histogram(run.per("escaped", np.array([a, ab, ab])), np.diff(edges), edges)


def _a_continuum(model: Model, x_edges: Array) -> str:
    reason = "it needs a source with a continuum, and bins within its continuum_range"
    return "" if continuum_bins(model, x_edges).any() else reason


def _a_doublet(model: Model, _: Array) -> str:
    return "" if model.transition.is_doublet else "it needs a line that is a doublet"


_EQUIVALENT_WIDTHS = {
    "absorption": Quantity("Angstrom", "Rest-frame area below the continuum"),
    "emission": Quantity("Angstrom", "Rest-frame area above the continuum"),
    "net": Quantity("Angstrom", "Emission less absorption"),
}

_SKY = {
    "escape_fraction": Quantity("1", "Escape fraction by direction, even in cos(theta) and phi"),
    "mean_velocity": Quantity("km/s", "Mean velocity offset by direction, red positive"),
}

_NESTED = {
    "radius": Quantity("R", "Radius r of each nested cloud"),
    "tau0": Quantity("1", "Line-centre depth from the centre to r"),
    "w": Quantity("1", "Expansion parameter of the velocity at r"),
    "escape_fraction": Quantity("1", "Fraction of the photons emitted inside r that reach it"),
    "trapping_time": Quantity("r/c", "Mean time until a photon first reaches r"),
    "force_multiplier": Quantity("L(<r)/c", "Outward force until a photon first reaches r"),
    "n_scatterings": Quantity("1", "Mean scatterings until a photon first reaches r"),
    "characteristic_radius": Quantity("r", "Mean radius until a photon first reaches r"),
    "red_fraction": Quantity("1", "Fraction that first reaches r with comoving x < 0"),
}

OBSERVER_SCALARS = {
    "escape_fraction": Quantity("1", "4 pi d^2 F/L, the escape fraction that it would infer"),
    "mean_velocity": Quantity("km/s", "Mean velocity offset of its light, red positive"),
    "mean_abs_velocity": Quantity("km/s", "Mean size of the velocity offset of its light"),
    "red_fraction": Quantity("1", "Fraction of its light that is red of line centre"),
}

OBSERVER = OBSERVER_SCALARS | {
    "spectrum": Quantity("1/(km/s)", "4 pi d^2 F/L per km/s, on velocity_edges"),
    "surface_brightness": Quantity("L/R^2", "4 pi d^2 F per area, on grid/cameras/ring_edges"),
}

_Row = QuantityRow
_emitted, _escaped = partial(Mean, per="emitted"), partial(Mean, per="escaped")
_form = partial(_Row, stored=False, listed=False)
_continuum = partial(_Row, needs=_a_continuum, bias=Bias.FLUX)
_in_shells = partial(_Row, bias=Bias.ALWAYS, elsewhere="only a spherical model has shells")
_by_impact = partial(
    _Row,
    bias=Bias.FLUX,
    stored=False,
    elsewhere="only a spherical model has impact parameters; see observers[i].surface_brightness "
    "for a mesh, and angle_spectra for a slab",
    tally="impact",
    untallied="it has no tallies of impact parameter, since it was run with annuli = 0",
)

# One isotropic scattering on the way out from the centre of a thin sphere changes the path by about
# a half, the mean radius and μ by a quarter, and the momentum and x by one. Those are the `event`s.
# The formatter would give each field a line, and this is to be read as a table.
# fmt: off
_ROWS = [
    _Row("escape_fraction", "1", "Fraction of the emitted photons that escape",
         _emitted("escaped"), bias=Bias.DUST, exact=lambda m: not (m.absorbs or m.destroys),
         cgs=[Cgs("escaping_luminosity", "erg/s", [_luminosity], "Luminosity that escapes")]),
    _Row("trapping_time", "R/c", "Mean time from emission to escape or absorption",
         _emitted("path", event=0, relative_event=0.5, long_tailed=True), bias=Bias.ALWAYS,
         cgs=[Cgs("trapping_time", "s", [_time]),
              Cgs("trapped_energy", "erg", [_time, _luminosity],
                  "Radiation energy inside the cloud")]),
    _Row("force_multiplier", "L/c", "Outward force on the gas",
         _emitted("force"), bias=Bias.ALWAYS, cgs=[Cgs("force", "dyn", [_force])],
         note="It is from the momentum exchanged at each event."),
    _Row("force_multiplier_path", "L/c", "The same force, from the noisier path estimator",
         _emitted("force_path"), bias=Bias.ALWAYS),
    _Row("n_scatterings", "1", "Mean number of scatterings per emitted photon",
         _emitted("scatterings", long_tailed=True), bias=Bias.ALWAYS,
         note="It counts those that jumps stand for."),
    _Row("characteristic_radius", "R", "Mean radius, weighted by path length",
         Mean("radius_moment", "path", event=0, relative_event=0.25), bias=Bias.ALWAYS,
         cgs=[Cgs("characteristic_radius", "cm", [_radius])]),
    _Row("red_fraction", "1", "Fraction of the escaped photons with comoving x < 0",
         _escaped("red")),
    _Row("red_fraction_lab", "1", "Fraction of the escaped photons with lab-frame x < 0",
         _escaped("red_lab"), summed="[escaped with x_lab < 0]"),
    _Row("mean_x", X_UNITS, "Mean comoving frequency at escape",
         _escaped("x"), summed="x at escape"),
    _Row("mean_abs_x", X_UNITS, "Mean of the comoving |x| at escape",
         _escaped("abs_x"), summed="|x| at escape"),
    _Row("mean_x_lab", X_UNITS, "Mean lab-frame frequency at escape",
         _escaped("x_lab"), summed="x_lab at escape"),
    _Row("mean_abs_x_lab", X_UNITS, "Mean of the lab-frame |x| at escape",
         _escaped("abs_x_lab"), summed="|x_lab| at escape"),
    _Row("mean_mu", "1", "Mean cosine of the angle to the surface normal at escape",
         _escaped("mu", event=0.25), summed="mu at escape"),
    _Row("mean_velocity", "km/s", "Mean lab-frame velocity offset at escape, red positive",
         _escaped("x_lab"), doppler=-1),
    _Row("mean_abs_velocity", "km/s", "Mean size of the lab-frame velocity offset at escape",
         _escaped("abs_x_lab"), doppler=1),
    _Row("destroyed_fraction", "1", "Fraction of the emitted photons that atoms destroy",
         _emitted("destroyed"), exact=lambda m: not m.destroys),
    _Row("absorbed_fraction", "1", "Fraction that dust or the grey opacity absorbs",
         _emitted("absorbed"), exact=lambda m: not m.absorbs, bias=Bias.ABSORPTION),

    _Row("spectrum", "1/x", "Comoving spectrum of the escaped photons, on x_edges",
         make=_comoving_spectrum, note="With its under- and overflow it integrates to 1."),
    _Row("spectrum_lab", "1/x", "Lab-frame spectrum of the escaped photons, on x_lab_edges",
         make=lambda run: run.lab_light("escaped").spectrum(),
         note="That is the frame of the cloud's centre, and what a telescope sees."),
    _form("spectrum_velocity", "1/(km/s)", "`spectrum_lab` against velocity, red positive",
          make=lambda run: make(run, "spectrum_lab").against("velocity")),
    _form("spectrum_wavelength", "1/Å", "`spectrum_lab` against rest wavelength in vacuum",
          make=lambda run: make(run, "spectrum_lab").against("wavelength")),
    _form("spectrum_lab_per_emitted", "1/x", "`spectrum_lab` as a share of the emitted light",
          make=lambda run: run.lab_light("emitted").spectrum(), bias=Bias.FLUX,
          cgs=[Cgs("spectral_luminosity", "erg/(s Hz)", [lambda m: _luminosity(m) / _hertz(m)],
                   "Lab-frame L_nu, on x_lab_edges")],
          note="It integrates to `escape_fraction`."),
    _form("coarse_spectrum_lab", "1/x", "`spectrum_lab` in wider bins"),
    _Row("angular_distribution", "1/mu", "P(mu) of the escaped photons, on mu_edges",
         make=_angular_distribution, note="Its integral is 1."),
    _Row("joint_distribution", "1/(x mu)", "P(x, mu), on x_edges by mu_edges",
         make=lambda run: run.joint("joint", run.grid.x_edges)),

    _in_shells("energy_density", "L/(c R^2)", "Mean u in each shell of radial_edges",
               cgs=[Cgs("energy_density", "erg/cm^3", [lambda m: _flux(m) / _C])]),
    _in_shells("force_density", "L/(c R^3)", "Outward force per volume around each radial edge",
               cgs=[Cgs("force_density", "dyn/cm^3", [lambda m: _flux(m) / (_C * _radius(m))])],
               note="Each is a mean weighted by the triangle that is 1 at that edge and 0 at its "
                    "neighbours. A cavity is no part of the mean."),
    _in_shells("mean_intensity", "L/(R^2 sr x)", "J(r, x), on radial_edges by internal_x_edges",
               cgs=[Cgs("mean_intensity", "erg/(s cm^2 sr Hz)", [lambda m: _flux(m) / _hertz(m)])]),
    _in_shells("internal_spectrum", "L/(R^2 sr x)", "Volume mean of J, on internal_x_edges"),
    _Row("net_force", "L/c", "Force on all the gas, along x, y and z",
         bias=Bias.ABSORPTION, cgs=[Cgs("net_force", "dyn", [_force])],
         elsewhere="it is zero by symmetry in a spherical model"),
    _Row("joint_distribution_lab", "1/(x mu)", "P(x_lab, mu), on x_lab_edges by mu_edges",
         elsewhere="it is given only for a slab"),
    _by_impact("surface_brightness", "L/R^2", "Escaped light per area, on annulus_edges",
               stored=True, note="A sphere's, with integral `escape_fraction`."),

    _Row("doublet_ratio", "1", "Photons in a doublet's blue line over those in its red one",
         make=lambda run: run.line().doublet_ratio(), needs=_a_doublet, bias=Bias.FLUX,
         note="They are split half-way, and any continuum is subtracted. For a source that is "
              "only a continuum, it is the ratio of the equivalent widths in absorption. It is "
              "NaN if the bins do not reach the split."),
    _continuum("continuum_escape_fraction", "1", "Escaping continuum over the emitted one",
               make=lambda run: run.line().continuum_escape_fraction(),
               note="It is 1 unless dust absorbs."),
    _continuum("continuum_level", "1/(km/s)", "Height of the continuum in `spectrum_velocity`",
               make=lambda run: run.line().continuum_level(), stored=False, listed=False),
    _continuum("normalised_spectrum", "1",
               "Spectrum over the escaping continuum, on velocity_edges",
               make=lambda run, bins=1: run.line().normalised_spectrum(bins),
               note="It is given where the continuum has no edge."),
    _form("coarse_normalised_spectrum", "1", "The same in wider bins", needs=_a_continuum),

    _in_shells("nested", "", "The results for every smaller cloud", parts=_NESTED),
    _Row("cells", "", "The fields in the cells of a mesh or slab", bias=Bias.ALWAYS, stored=False,
         elsewhere="a spherical model has shells; see energy_density and force_density",
         tally="cells",
         untallied="under MPI only rank 0 has them, and a run stopped in its set-up has none",
         note="Hold on to it to compute each only once."),
    _by_impact("enclosed_fraction", "1", "Escaped light within a circle", bias=Bias.DESTRUCTION),
    _by_impact("impact_spectra", "L/(R^2 km/s)", "A sphere's spectrum in each annulus",
               note="The annuli are those of `surface_brightness`."),
    _by_impact("aperture_spectrum", "1/(km/s)", "Spectrum between two impact parameters"),
    _Row("angle_spectra", "L/(km/s mu)", "A slab's spectrum against μ, the cosine to its normal",
         bias=Bias.FLUX, stored=False, elsewhere="it is given only for a slab",
         note="Both faces count. The intensity goes as this over μ."),
    _Row("sky", "", "A mesh's escape fraction and mean velocity in every direction",
         bias=Bias.FLUX, parts=_SKY, elsewhere="it needs a mesh, and sky_bins above 0",
         tally="sky", untallied="it needs sky_bins above 0"),
    _Row("observers", "", "What is seen from each direction", bias=Bias.FLUX, stored=False,
         tally="observer_flux", untallied="the run had none"),
    _continuum("equivalent_widths", "", "The areas of `normalised_spectrum` below and above 1",
               make=lambda run: run.line().equivalent_widths(), parts=_EQUIVALENT_WIDTHS,
               note="Noise does not add to them, since a bin's side is told by its neighbours "
                    "unless it is plain."),
]
# fmt: on

QUANTITIES = {row.name: row for row in _ROWS}
SCALARS = {row.name: Quantity(row.units, row.description) for row in _ROWS if row.mean}
PHYSICAL = {"radial_edges": Quantity("cm", "Edges of the shells")} | {
    cgs.name: Quantity(cgs.units, cgs.description or row.description)
    for row in _ROWS
    for cgs in row.cgs
}


def dense_tallies(geometry: type[Tallied], model: Model, grid: Grid) -> dict[str, Tally]:
    """Every dense sum: those that rows declare, those that all keep, and the geometry's own."""
    declared = {
        row.mean.tally: moments((), row.units, row.summed, row.mean.per)
        for row in QUANTITIES.values()
        if row.mean and row.summed
    }
    return declared | shared_tallies(model, grid) | geometry.tallies(grid)


def lack(run: Tallied, name: str) -> str:
    """Why a run does not give a quantity, or "" if it does."""
    row, grid = QUANTITIES[name], run.grid
    if reason := run.omitted(run.settings, grid).get(name):
        return reason
    if row.elsewhere and not hasattr(run, name):
        return row.elsewhere
    if row.tally in map_tallies(grid):
        return run.maps.lack(row.tally)
    if row.tally and row.tally not in dense_tallies(type(run), run.model, grid):
        return row.untallied
    return row.needs(run.model, grid.x_lab_edges)


def make(run: Tallied, name: str, *arguments: object) -> Any:
    """A quantity, from the sums."""
    if reason := lack(run, name):
        raise MissingQuantityError(f"this result has no {name}: {reason}")
    row, run = QUANTITIES[name], replace(run, biased=is_biased(run, name))
    if row.mean:
        photons, unit = sample(run, name)
        return photons.estimate(biased=run.biased)[()].scaled(unit)
    return row.make(run, *arguments) if row.make else getattr(run, name)(*arguments)


def sample(run: Tallied, name: str) -> tuple[Sample, float]:
    """The photons behind a scalar, and the factor from the units of the sums to its own."""
    row = QUANTITIES.get(name)
    if row is None or row.mean is None:
        raise InputError(f"no scalar {name!r}: a result has {', '.join(SCALARS)}")
    sums = run.whole(row.mean.tally), run.whole(row.mean.per)
    unit = row.doppler * run.model.doppler_velocity if row.doppler else 1.0
    return Sample(row.mean, *sums, exact=row.exact(run.model)), unit


def scalars(run: Tallied) -> dict[str, Estimate[float]]:
    """The scalars that a run gives, but for fates that the escape fraction implies."""
    implied = () if run.model.destroys else ("destroyed_fraction", "absorbed_fraction")
    names = (name for name in SCALARS if name not in implied and not lack(run, name))
    return {name: make(run, name) for name in names}


def unreliable(run: Tallied) -> tuple[str, ...]:
    """The scalars that have a value, but too few events to tell its error."""
    defined = (name for name, found in scalars(run).items() if not math.isnan(found.value))
    return tuple(name for name in defined if not sample(run, name)[0].is_reliable())


def is_biased(run: Tallied, name: str) -> bool:
    """Whether the run's core skipping distorts this quantity."""
    model, bias = run.model, QUANTITIES[name].bias
    if run.settings.acceleration != "core_skipping" or run.settings.x_crit == 0:
        return False
    if bias in (Bias.DUST, Bias.FLUX) and (model.absorbs or model.has_dust):
        return True
    return model.destroys or bias is Bias.ALWAYS or (bias is Bias.ABSORPTION and model.absorbs)


def biased(run: Tallied) -> tuple[str, ...]:
    """The names of all that it distorts."""
    rows = [row for row in QUANTITIES.values() if row.listed and is_biased(run, row.name)]
    if not run.model.destroys:
        rows = sorted((row for row in rows if row.bias is not Bias.FLUX), key=lambda row: row.bias)
    return tuple(row.name for row in rows if not lack(run, row.name))
