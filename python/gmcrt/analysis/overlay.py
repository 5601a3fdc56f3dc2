"""The theory that a figure draws on top of a result, and how it is marked."""

from dataclasses import dataclass
from typing import Any

from gmcrt.analysis.binned import BinnedTheory
from gmcrt.analysis.style import COLOURS
from gmcrt.analysis.theory import missing_physics, theory_for, why_not_drawn
from gmcrt.analysis.titles import number
from gmcrt.analytic import scaling
from gmcrt.results import Result


@dataclass(frozen=True)
class Overlay:
    """Theory on a result's bins. `applies` is false where the two are not meant to agree."""

    binned: BinnedTheory
    label: str
    applies: bool

    @property
    def line(self) -> dict[str, Any]:
        """How to draw it: faint where it does not apply."""
        look = ("--", COLOURS[1]) if self.applies else (":", "0.45")
        return {"linestyle": look[0], "color": look[1], "label": self.label}


def overlay_for(result: Result) -> Overlay | None:
    """The theory of the sphere or slab, or None if `why_not_drawn` gives a reason."""
    model = result.model
    if why_not_drawn(model):
        return None
    reasons = []
    validity = scaling.validity(model.a_tau0, model.beta)
    if validity < scaling.DIFFUSION_THRESHOLD:
        needed = number(scaling.DIFFUSION_THRESHOLD)
        reasons.append(rf"$a\tau_0/\bar\beta^2 = {number(validity)}$, needs ${needed}$")
    reasons += [f"lacks {physics.replace('_', '-')}" for physics in missing_physics(model)]
    label = "\n".join(["theory, outside its regime:", *reasons]) if reasons else "theory"
    return Overlay(BinnedTheory(theory_for(model), result.grid), label, not reasons)
