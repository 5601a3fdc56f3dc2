"""What the shared code asks of a geometry: its theory, its words and its panels."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Container, Iterator, Mapping
from typing import Any, ClassVar, NamedTuple

import numpy as np

from gmcrt.analysis import report
from gmcrt.analysis.binned import HubbleComparison
from gmcrt.analysis.plots import titles
from gmcrt.analysis.plots.panels import Page, PageRow
from gmcrt.analytic import Slab, Sphere
from gmcrt.keys import MODEL_KEYS
from gmcrt.model import Model
from gmcrt.results import Grid, Result
from gmcrt.support.arrays import Array
from gmcrt.support.messages import show

_PREDICTED = (
    "escape_fraction",
    "trapping_time",
    "force_multiplier",
    "n_scatterings",
    "characteristic_radius",
    "red_fraction",
    "red_fraction_lab",
    "mean_x",
    "mean_abs_x",
    "mean_x_lab",
    "mean_abs_x_lab",
    "mean_mu",
)
_MEDIA = {"table": "tabulated cloud", "hubble": "Hubble flow"}
_SOURCES = {"profile": "tabulated", "emissivity": "distributed"}
_LONGEST_LIST = 100


class Approximation(NamedTuple):
    """A published formula for one scalar."""

    scalar: str
    value: float


class GeometryAnalysis(ABC):
    """A model as its geometry sees it.

    A geometry must give `theory` and `rows`. It overrides the rest where it differs, and may
    override the private methods too, which are the parts that the public ones put together.
    """

    # The fields of its theory as means over the bins of a grid, under a result's names.
    binned_fields: ClassVar[Mapping[str, Callable[[Any, Grid], Array]]] = {}
    has_slices: ClassVar[bool] = False
    point_source: ClassVar[str] = "point"  # what a title calls one

    def __init__(self, model: Model) -> None:
        self.model = model

    @property
    @abstractmethod
    def theory(self) -> Sphere | Slab:
        """The solution that is most like the model. It is an `InputError` if there is none."""

    @abstractmethod
    def rows(self, page: Page) -> Iterator[PageRow]:
        """The panels of `plot`, above those of the observers."""

    # What the theory gives

    def predictions(self) -> dict[str, float]:
        """Every scalar of a result that the theory gives."""
        return {name: getattr(self.theory, name) + 0.0 for name in _PREDICTED}

    def approximations(self) -> dict[str, Approximation]:
        """The published formulas for this model's losses, by their names in `gmcrt.analytic`."""
        return {}

    def scales(self) -> dict[str, tuple[float, str]]:
        """The theory's numbers that a result does not have, each with its units."""
        return {"validity": (self.theory.validity, "a_tau0/beta_bar^2")}

    def landmarks(self) -> dict[str, str]:
        """What a comparison says about the shape of the theory's spectrum."""
        return {}

    def hubble(self, result: Result) -> HubbleComparison | None:
        """The result beside the solution for the unbounded flow, if that applies."""
        return None

    # What the theory lacks

    def missing_physics(self) -> list[str]:
        """What the model has that the theory leaves out."""
        model = self.model
        slighter = self._other_losses() | {
            "recoil": model.recoil,
            f"the {model.phase_function} phase function": model.phase_function != "isotropic",
            "a gaussian source": model.source_spectrum == "gaussian",
        }
        return _present(self._other_layout() | slighter | self._other_spectra())

    def why_not_drawn(self) -> str:
        """Why the theory's curves would say nothing about this model, or "" if they would."""
        lacking = ", ".join(_present(self._decisive()))
        return lacking and f"the solution does not allow for {lacking}"

    def _decisive(self) -> dict[str, bool]:
        return self._other_layout() | self._other_spectra()

    def _other_layout(self) -> dict[str, bool]:
        model = self.model
        return {
            "a tabulated profile": model.profile is not None,
            "a cavity": model.inner_radius > 0,
            "a density gradient": model.density_exponent != 0,
            **self._other_flows(),
            "uneven emissivity": model.source == "profile" or model.emissivity_exponent != 0,
        }

    def _other_flows(self) -> dict[str, bool]:
        model = self.model
        return {"flow that is not homologous": model.v_max != 0 and model.velocity_exponent != 1}

    def _other_losses(self) -> dict[str, bool]:
        model, absorbs = self.model, self.model.tau_absorption > 0
        return {"destruction": model.destroys, "absorption": absorbs, "dust": model.has_dust}

    def _other_spectra(self) -> dict[str, bool]:
        model = self.model
        return {
            f"the second line of {model.transition.title}": model.transition.is_doublet,
            "deuterium": model.deuterium_abundance > 0,
            "a continuum source": model.emitted_spectrum.continuum_level > 0,
            "a tabulated source spectrum": model.source_spectrum == "table",
        }

    # The model in words

    def keys(self) -> dict[str, Any]:
        """The model's keys, with a table or a long list reduced to its length."""
        return {name: _brief(value) for name, value in self._whole_keys().items()}

    def describe(self) -> str:
        """The model in one line, with the keys that differ from their defaults in a second."""
        model = self.model
        said = {"medium", "source", "line", "doppler_b", "v_exp", *report.derived(model)}
        others = ", ".join(
            f"{name} = {_typed(value)}" for name, value in self._further(said).items()
        )
        line = f" of {model.transition.title}" * model.transition.is_doublet
        first = f"{model.medium}, {model.source} source{line}: {self._numbers()}"
        return f"{first}\n{others}" if others else first

    def title(self) -> str:
        """The same, typeset for a figure."""
        model = self.model
        source = (_SOURCES | {"point": self.point_source}).get(model.source, model.source)
        points = len(model.source_position or ())
        sources = f"{points} point sources" if points > 1 else f"{source} source"
        kind, further = f"{self._medium()}, {sources}", self._further(titles.NOT_FURTHER)
        return titles.model_title(model, kind, self._symbols(), further)

    def _whole_keys(self) -> dict[str, Any]:
        return self.model.to_dict()

    def _medium(self) -> str:
        return _MEDIA.get(self.model.medium, self.model.medium)

    def _numbers(self) -> str:
        return f"{report.chief_numbers(self.model)}, w = {self.model.w:.4g}"

    def _symbols(self) -> dict[str, str]:
        return {"column_density": rf"N_\mathrm{{{self.model.transition.ion}}}", "v_max": "v(R)"}

    def _further(self, said: Container[str]) -> dict[str, Any]:
        """The keys that are not at their defaults, but for those said already."""
        defaults = {key.name: key.default for key in MODEL_KEYS}
        if self.model.transition.is_doublet:
            defaults["phase_function"] = "core_wing"
        keys = self.keys().items()
        return {name: value for name, value in keys if name not in said and value != defaults[name]}


def solution_keys(model: Model) -> dict[str, Any]:
    """The arguments that `Sphere` and `Slab` share."""
    source, size = ("point", 1.0) if model.source == "point" else ("uniform", model.source_radius)
    return {"a_tau0": model.a_tau0, "tau0": model.tau0, "source": source, "source_radius": size}


def _brief(value: Any) -> Any:
    if isinstance(value, Mapping):
        return f"{max(np.size(column) for column in value.values())} rows"
    is_long = isinstance(value, tuple) and len(value) > _LONGEST_LIST
    return f"{len(value)} entries" if is_long else value


def _typed(value: object) -> str:
    if isinstance(value, tuple):
        return show(value)
    return f"{value:g}" if isinstance(value, float) else str(value)


def _present(features: dict[str, bool]) -> list[str]:
    return [name for name, has in features.items() if has]
