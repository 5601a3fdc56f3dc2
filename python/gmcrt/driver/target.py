"""Precision targets: when one is tested, whether it is met, and what it will take."""

import math
from dataclasses import dataclass

from gmcrt.results import Result

FIRST_MILESTONE = 1000
_MILESTONE_RATIO = 2**0.25


def next_milestone(photons: int) -> int:
    """The first count above `photons` at which a target is tested.

    The counts are fixed, so where a run stops depends on neither its ranks nor its timing.
    """
    milestone = FIRST_MILESTONE
    while milestone <= photons:
        milestone = math.ceil(milestone * _MILESTONE_RATIO)
    return milestone


@dataclass(frozen=True)
class Target:
    """A relative error that one of the result's scalars is to reach."""

    quantity: str
    error: float

    def reached_error(self, result: Result) -> float:
        """The relative error of `result`, or NaN if there is none to go by."""
        return float(getattr(result, self.quantity).relative_error)

    def is_met(self, result: Result) -> bool:
        return result.photons >= FIRST_MILESTONE and self.reached_error(result) <= self.error

    def photons_needed(self, result: Result) -> int | None:
        """The photons in all that would meet the target, if `result` can tell."""
        error = self.reached_error(result)
        if not math.isfinite(error):
            return None
        return max(math.ceil(result.photons * (error / self.error) ** 2), FIRST_MILESTONE)
