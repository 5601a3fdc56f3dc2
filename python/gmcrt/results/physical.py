"""A result in cgs units."""

from gmcrt import line
from gmcrt.errors import InputError
from gmcrt.results.cells import PhysicalCells
from gmcrt.results.estimate import Array, Estimate
from gmcrt.results.observables import Observables
from gmcrt.results.quantities import PHYSICAL

_C = line.SPEED_OF_LIGHT
_NEED_ONLY_RADIUS = ("radial_edges", "trapping_time", "characteristic_radius")
_NEED_ONLY_LUMINOSITY = ("force", "net_force", "escaping_luminosity", "spectral_luminosity")
# The dimensionless quantity behind each that has another name.
_MADE_FROM = {
    "radial_edges": "energy_density",
    "force": "force_multiplier",
    "escaping_luminosity": "escape_fraction",
    "trapped_energy": "trapping_time",
    "spectral_luminosity": "spectrum_lab",
}


class Physical:
    """Quantities in cgs. Each needs the model's `radius`, its `luminosity` or both.

    The luminosity of a slab is that of an area R², and so are its force and its energy.
    """

    def __init__(self, result: Observables) -> None:
        self._result = result

    def __repr__(self) -> str:
        return f"<Physical: {', '.join(self.available) or 'needs a radius or a luminosity'}>"

    @property
    def available(self) -> tuple[str, ...]:
        """The names that the model allows."""
        model = self._result.model
        return tuple(
            name
            for name in PHYSICAL
            if self._result.has(_MADE_FROM.get(name, name))
            and (model.radius is not None or name in _NEED_ONLY_LUMINOSITY)
            and (model.luminosity is not None or name in _NEED_ONLY_RADIUS)
        )

    @property
    def radial_edges(self) -> Array:
        """In cm."""
        if not self._result.has("energy_density"):
            raise InputError(f"a {self._result.model.geometry} has no radial_edges; see cells")
        return self._result.grid.radial_edges * self._radius

    @property
    def trapping_time(self) -> Estimate[float]:
        """In s."""
        return self._result.trapping_time.scaled(self._radius / _C)

    @property
    def characteristic_radius(self) -> Estimate[float]:
        """In cm."""
        return self._result.characteristic_radius.scaled(self._radius)

    @property
    def force(self) -> Estimate[float]:
        """In dyn."""
        return self._result.force_multiplier.scaled(self._luminosity / _C)

    @property
    def net_force(self) -> Estimate[Array]:
        """In dyn."""
        return self._result.net_force.scaled(self._luminosity / _C)

    @property
    def cells(self) -> PhysicalCells:
        """The fields in the cells of a mesh or slab."""
        return PhysicalCells(self._result.cells, self._result.model, self._radius, self._luminosity)

    @property
    def escaping_luminosity(self) -> Estimate[float]:
        """In erg/s."""
        return self._result.escape_fraction.scaled(self._luminosity)

    @property
    def trapped_energy(self) -> Estimate[float]:
        """In erg."""
        return self.trapping_time.scaled(self._luminosity)

    @property
    def spectral_luminosity(self) -> Estimate[Array]:
        """The lab-frame L_ν in erg/s/Hz, in the bins of `spectrum_lab`."""
        return self._result.spectrum_lab_per_emitted.scaled(self._luminosity / self._hertz)

    @property
    def energy_density(self) -> Estimate[Array]:
        """In erg/cm³."""
        return self._result.energy_density.scaled(self._flux / _C)

    @property
    def force_density(self) -> Estimate[Array]:
        """In dyn/cm³."""
        return self._result.force_density.scaled(self._flux / (_C * self._radius))

    @property
    def mean_intensity(self) -> Estimate[Array]:
        """J_ν in erg/s/cm²/sr/Hz."""
        return self._result.mean_intensity.scaled(self._flux / self._hertz)

    @property
    def _flux(self) -> float:
        return self._luminosity / self._radius**2

    @property
    def _hertz(self) -> float:
        model = self._result.model
        return model.doppler_velocity * 1e5 / _C * model.transition.frequency

    @property
    def _radius(self) -> float:
        return _given("radius", self._result.model.radius)

    @property
    def _luminosity(self) -> float:
        return _given("luminosity", self._result.model.emitted_luminosity)


def _given(key: str, value: float | None) -> float:
    if value is None:
        raise InputError(f"this quantity in physical units needs a {key} in the model")
    return value
