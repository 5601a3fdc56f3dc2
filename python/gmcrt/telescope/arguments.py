"""What describes an observation. Each is defined once, as a keyword and as a flag."""

from collections.abc import Mapping
from typing import Any

from gmcrt.errors import InputError
from gmcrt.inputs.key import Key
from gmcrt.inputs.keyed import Keyed, own_keys
from gmcrt.telescope.transmission import Transmission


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
