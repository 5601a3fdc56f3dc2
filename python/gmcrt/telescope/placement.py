"""Where a model is in the universe, and how bright and large it is."""

# mypy: disable-error-code="import-untyped"

import math
from dataclasses import dataclass
from typing import Any

from gmcrt.errors import InputError
from gmcrt.model import Model
from gmcrt.support.messages import quote, show
from gmcrt.telescope.arguments import Arguments

ARCSEC_PER_RADIAN = 180 * 3600 / math.pi

_NEAREST = 10.0  # in R; nearer, neither the observer is distant nor the angles small


@dataclass(frozen=True)
class Placement:
    """Lengths are proper, in cm. `cosmology` is a description, or "" if a distance was given."""

    redshift: float
    luminosity: float  # erg/s, as the model's key means it
    emitted_luminosity: float  # with any continuum under the line
    luminosity_distance: float
    radius: float | None
    cosmology: str

    @property
    def bare_flux(self) -> float:
        """In erg/s/cm², of the source with no gas about it."""
        return self.emitted_luminosity / (4 * math.pi * self.luminosity_distance**2)

    @property
    def angular_radius(self) -> float:
        """R in arcseconds."""
        if self.radius is None:
            raise InputError("angles need a radius: give one to the model or to the observation")
        distance = self.luminosity_distance / (1 + self.redshift) ** 2
        if distance < _NEAREST * self.radius:
            raise InputError(
                f"at {show(distance)} cm the observer is not far from a model whose radius is "
                f"{show(self.radius)} cm; plain numbers are in cm"
            )
        return self.radius / distance * ARCSEC_PER_RADIAN


def place(model: Model, given: Arguments) -> Placement:
    """What is not given comes from the model."""
    z = _agreed("redshift", given.redshift, model.redshift)
    size = _agreed("radius", given.radius, model.radius)
    power = given.luminosity or model.luminosity
    if power is None:
        raise InputError("fluxes need a luminosity: give one to the model or to the observation")
    lit = model if model.luminosity else model.replace(luminosity=power)
    if spans := model.emitted_spectrum.spans:
        lit = lit.with_spans(spans)
    assert lit.luminosity and lit.emitted_luminosity
    emitted = power * (lit.emitted_luminosity / lit.luminosity)
    if given.distance is not None:
        return Placement(z or 0.0, power, emitted, given.distance, size, "")
    if z is None and model.mesh_record:
        z = model.mesh_record.frame.redshift
    if not z:
        raise InputError("give a redshift above 0, or the distance of a nearby source")
    universe = _universe(given.cosmology, model)
    far = float(universe.luminosity_distance(z).to_value("cm"))
    name = universe.name or f"H0 = {universe.H0.value:g}, Om0 = {float(universe.Om0):g}"
    return Placement(z, power, emitted, far, size, name)


def _agreed(name: str, given: float | None, own: float | None) -> float | None:
    if given is not None and own is not None and not math.isclose(given, own, rel_tol=1e-6):
        raise InputError(f"the model has {name} = {show(own)}, so it cannot be {show(given)}")
    return given if own is None else own


def _universe(cosmology: object, model: Model) -> Any:
    from astropy import cosmology as known

    if cosmology is None and model.medium == "hubble":
        return known.FlatLambdaCDM(H0=model.hubble_constant, Om0=model.omega_matter)
    if isinstance(cosmology, known.FLRW):
        return cosmology
    names = {name.casefold(): name for name in known.realizations.available}
    wanted = "planck18" if cosmology is None else str(cosmology).strip().casefold()
    if wanted not in names:
        raise InputError(
            f"cosmology must be one of astropy's, or one of the names {', '.join(names.values())}; "
            f"not {quote(cosmology)}"
        )
    return getattr(known, names[wanted])
