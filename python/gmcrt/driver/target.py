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
        """The relative error of `result`, or NaN while it rests on too few events."""
        if not result.error_is_reliable(self.quantity):
            return math.nan
        estimate = getattr(result, self.quantity)
        return float(estimate.relative_error) if estimate.error else 0.0

    def is_met(self, result: Result) -> bool:
        if result.photons < FIRST_MILESTONE:
            return False
        if result.error_is_reliable(self.quantity):
            return self.reached_error(result) <= self.error
        # An event may be too rare ever to happen. Its absence then bounds the error in the end.
        value = getattr(result, self.quantity).value
        return bool(result.largest_error(self.quantity) <= self.error * abs(value))

    def photons_needed(self, result: Result) -> int | None:
        """The photons in all that would meet the target, if `result` can tell."""
        error = self.reached_error(result)
        if not math.isfinite(error):
            return result.photons if self.is_met(result) else None
        return max(math.ceil(result.photons * (error / self.error) ** 2), FIRST_MILESTONE)
