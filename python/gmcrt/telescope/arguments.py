"""What describes an observation, each as a keyword and a flag, and where that puts the model."""

# mypy: disable-error-code="import-untyped"

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from gmcrt.errors import InputError
from gmcrt.inputs.key import Key
from gmcrt.inputs.keyed import Keyed, own_keys
from gmcrt.media import medium_of
from gmcrt.model import Model
from gmcrt.support.messages import quote, show
from gmcrt.telescope.transmission import Transmission

ARCSEC_PER_RADIAN = 180 * 3600 / math.pi

_NEAREST = 10.0  # in R; nearer, neither the observer is distant nor the angles small


# fmt: off
class Arguments(Keyed):
    observer: Key[int | None] = Key(
        "int", "Index of the observer, which is needed if there are several.",
        range=(-4096, 4095))
    redshift: Key[float | None] = Key(
        "float", "Redshift of the model's rest frame. Left out, the snapshot's or a Hubble-flow "
        "model's own.",
        range=(0.0, 2000.0))
    luminosity: Key[float | None] = Key(
        "float", "Luminosity of the source, in place of the model's.",
        unit="erg/s", range=(1.0, 1e60))
    radius: Key[float | None] = Key(
        "float", "Proper radius R, for a model that has none.",
        unit="cm", range=(1.0, 1e30))
    distance: Key[float | None] = Key(
        "float", "Luminosity distance, in place of the cosmology's.",
        unit="cm", range=(1e10, 1e33))
    cosmology: Key[object] = Key(
        "choice", "Name of one of astropy's. Left out: Planck18, or a Hubble-flow model's own.",
        reader=lambda cosmology: cosmology)
    igm: Key[Transmission | None] = Key(
        "table", "Transmission of the IGM against velocity or rest wavelength.",
        reader=Transmission.of)
    psf_fwhm: Key[float | None] = Key(
        "float", "Full width at half maximum of the point-spread function.",
        unit="arcsec", range=(0.0, 1e5))
    moffat_beta: Key[float | None] = Key(
        "float", "The PSF is a Moffat profile with this index. Left out, it is Gaussian.",
        range=(1.5, 100.0))
    pixel_scale: Key[float | None] = Key(
        "float", "Side of a pixel. Left out, the run's or a multiple of it.",
        unit="arcsec", range=(1e-12, 1e5))
    resolving_power: Key[float | None] = Key(
        "float", "Wavelength over the FWHM of a Gaussian line-spread function.",
        range=(10.0, 1e9))
    wavelength_step: Key[float | None] = Key(
        "float", "Width of a bin of observed wavelength. Left out, the run's or a multiple of it.",
        unit="Angstrom", range=(1e-9, 1e3))
    ra: Key[float] = Key(
        "float", "Right ascension of the middle of the image.",
        unit="deg", default=180.0, range=(0.0, 360.0))
    dec: Key[float] = Key(
        "float", "Declination of the middle of the image.",
        unit="deg", default=0.0, range=(-90.0, 90.0))
    # fmt: on

    @classmethod
    def parse_keys(cls, keys: Mapping[str, object]) -> dict[str, Any]:
        return {name: cls._keys[name].parse(value) for name, value in keys.items()}

    @classmethod
    def _unused(cls, given: Mapping[str, Any]) -> dict[str, str]:
        return {} if given.get("psf_fwhm") else {"moffat_beta": "has no effect without psf_fwhm"}

    def _resolve(self) -> dict[str, Any]:
        if self.distance is not None and self.cosmology is not None:
            raise InputError("give distance or cosmology, not both: they set the same quantity")
        return {}


KEYS: tuple[Key[Any], ...] = tuple(own_keys(Arguments).values())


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
    if z is None:
        z = medium_of(model).frame_redshift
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
