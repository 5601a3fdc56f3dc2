"""A run beside the diffusion theory."""

import math
import os
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from gmcrt.analysis import report
from gmcrt.analysis.binned import BinnedTheory
from gmcrt.analysis.hubble import HubbleComparison, compare_hubble_flow
from gmcrt.analysis.statistics import Distance, power_law_exponent, wasserstein_distance
from gmcrt.analysis.theory import approximations, caveats, predictions, theory_for, why_not_drawn
from gmcrt.analytic import Slab, Sphere, scaling
from gmcrt.results import Estimate, Result, load

_HUBBLE_NOTE = (
    "Diffusion in the Hubble flow needs |nu| << 1, so the misfit grows with nu. "
    "The other rows treat the simulated sphere as a cloud."
)


class Row(NamedTuple):
    """One quantity from the run and from theory."""

    simulated: Estimate[float]
    theory: float

    @property
    def ratio(self) -> float:
        """Simulated over theory, or NaN where theory gives zero."""
        return self.simulated.value / self.theory if self.theory else math.nan

    @property
    def deviation(self) -> float:
        """Simulated minus theory in standard errors, or NaN where the error is zero."""
        error = self.simulated.error
        return (self.simulated.value - self.theory) / error if error else math.nan


@dataclass(frozen=True, kw_only=True, eq=False)
class Comparison:
    """Print it for a table. `comparison["trapping_time"]` is one `Row`.

    Attributes:
        theory: The analytic sphere or slab.
        binned: Its fields, averaged over the result's bins.
        rows: Every scalar beside its prediction.
        approximations: Scalars beside the published formulas for gas with losses.
        wasserstein, wasserstein_lab: W₁ between the spectra, in Doppler widths.
        gamma: The exponent of the power law that best fits P(μ).
        hubble: For a point source in the Hubble flow, J(r, x) beside the unbounded solution.
        notes: Why the two should differ, a sentence each.
    """

    result: Result
    theory: Sphere | Slab
    binned: BinnedTheory
    rows: dict[str, Row]
    wasserstein: Distance
    wasserstein_lab: Distance
    gamma: Estimate[float]
    hubble: HubbleComparison | None
    notes: tuple[str, ...]
    approximations: dict[str, Row] = field(default_factory=dict)

    def __getitem__(self, name: str) -> Row:
        return self._all_rows[name]

    @property
    def _all_rows(self) -> dict[str, Row]:
        return self.rows | self.approximations

    @property
    def in_diffusion_regime(self) -> bool:
        """Whether aτ0/β̄² is large enough for the theory."""
        return self.theory.validity >= scaling.DIFFUSION_THRESHOLD

    def to_dict(self) -> dict[str, Any]:
        """Plain values fit for JSON, with None for undefined numbers."""
        document: dict[str, Any] = {
            name: report.plain(row.simulated)
            | {"theory": row.theory, "ratio": row.ratio, "deviation": row.deviation}
            for name, row in self._all_rows.items()
        }
        document |= {
            "wasserstein": self.wasserstein,
            "wasserstein_lab": self.wasserstein_lab,
            "gamma": self.gamma,
            "validity": self.theory.validity,
            "in_diffusion_regime": self.in_diffusion_regime,
            "notes": self.notes,
        }
        if self.hubble is not None:
            document["hubble"] = [band._asdict() for band in self.hubble.bands]
        return dict(report.plain(document))

    def __repr__(self) -> str:
        blocks = [report.describe(self.result.model)]
        if self.hubble is not None:
            bands = [
                (f"{band.nu_low:g} to {band.nu_high:g}", f"{band.misfit:.1%}", f"{band.noise:.1%}")
                for band in self.hubble.bands
            ]
            heading = ("nu = (nu0 - nu)/nu*", "misfit of J(r, x)", "from noise alone")
            blocks.append(report.table([heading, *bands]))
        blocks += [self._scalar_table(), self._shape_table(), "\n".join(self.notes)]
        return "\n\n".join(blocks).rstrip()

    def _scalar_table(self) -> str:
        lines = [("quantity", "simulated", "theory", "ratio", "standard errors")]
        for name, row in self._all_rows.items():
            simulated = format(row.simulated) + " (biased)" * row.simulated.biased
            ratio = "" if math.isnan(row.ratio) else f"{row.ratio:.4f}"
            deviation = "" if math.isnan(row.deviation) else f"{row.deviation:+.1f}"
            lines.append((name, simulated, f"{row.theory:.5g}", ratio, deviation))
        return report.table(lines)

    def _shape_table(self) -> str:
        percent = 100 / self.theory.a_tau0 ** (1 / 3)
        lines = [
            (
                f"Wasserstein distance, {frame}",
                format(distance),
                f"{distance.value * percent:.3g}% of a_tau0^(1/3); "
                f"noise alone gives {distance.noise:.2g}"
                if math.isfinite(distance.value)
                else "",
            )
            for frame, distance in (("comoving", self.wasserstein), ("lab", self.wasserstein_lab))
        ]
        if isinstance(self.theory, Slab):
            lines.append(("peaks of the theory", f"x = ±{self.theory.peak:.4g}", ""))
        lines.append(("gamma of P(mu)", format(self.gamma), "in (1 + gamma) mu^gamma"))
        lines.append(("a_tau0/beta_bar^2", f"{self.theory.validity:.4g}", ""))
        return report.table(lines)


def compare(result: Result | str | os.PathLike[str]) -> Comparison:
    """Set a result, or the one in a file, beside the diffusion solution for its model."""
    if not isinstance(result, Result):
        result = load(result)
    model, scalars = result.model, result.scalars
    theory = theory_for(model)
    hubble = has_hubble_theory(result)
    return Comparison(
        result=result,
        theory=theory,
        binned=BinnedTheory(theory, result.grid),
        rows={name: Row(scalars[name], value) for name, value in predictions(theory).items()},
        approximations={
            name: Row(scalars[formula.scalar], formula.value)
            for name, formula in approximations(model, theory).items()
        },
        wasserstein=wasserstein_distance(result.spectrum, theory.cumulative_spectrum),
        wasserstein_lab=wasserstein_distance(result.spectrum_lab, theory.cumulative_spectrum_lab),
        gamma=power_law_exponent(result.angular_distribution),
        hubble=compare_hubble_flow(result) if hubble else None,
        notes=(*report.warnings(result), *[_HUBBLE_NOTE] * hubble, *caveats(model)),
    )


def has_hubble_theory(result: Result) -> bool:
    """Whether the solution for the unbounded flow applies."""
    model = result.model
    return model.medium == "hubble" and model.source == "point" and not why_not_drawn(model)
