"""A finer or less noisy lattice around a posterior, for data that can tell the difference."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from gmcrt.fitting.emulator import NOISE
from gmcrt.fitting.lattice import Lattice
from gmcrt.fitting.space import Space, Values

# In χ², which the models' errors would add if they were not allowed for.
TOLERATED = 8.0
_AIM = 2.0
_WORTH = 0.7  # of the error, at most, is left by a refinement that is made
_MARGIN = 0.2  # of the posterior's whole width, on either side
_MOST_HALVINGS = 4
_PRESSING = 0.05  # of the samples, in the outer 2% of a lattice


def refined(
    space: Space, first: Lattice, samples: Values, budget: Mapping[str, float], most: int
) -> tuple[Space, Lattice] | None:
    """A lattice of at most so many new tables around the samples, and the priors cut down to it.

    `budget` is the error by cause on the first lattice.
    """
    if sum(budget.values()) <= TOLERATED:
        return None
    box = {}
    for name in first.nodes.keys() & space.free:
        prior = space.priors[name]
        low, high = prior.share(np.quantile(samples[name], [0.001, 0.999]))
        ends = prior.value(np.array([low, high]) + _MARGIN * max(high - low, 0.01) * np.r_[-1, 1])
        box[name] = float(ends[0]), float(ends[1])
    near = space.within(box).box

    def lattice(steps: Mapping[str, int]) -> Lattice:
        return replace(Lattice.covering(space.on_lattice, near, steps), repeats=1 + steps[NOISE])

    def error(steps: Mapping[str, int]) -> float:
        left = {name: 16.0**-count for name, count in steps.items()} | {
            NOISE: 1 / (1 + steps[NOISE])
        }
        return sum(size * left.get(cause, 1) for cause, size in budget.items())

    def new_tables(steps: Mapping[str, int]) -> int:
        found = lattice(steps)
        old = [np.isin(nodes, first.nodes[name]).sum() for name, nodes in found.nodes.items()]
        return found.tables - int(np.prod(old))

    def gain(trial: Mapping[str, int]) -> float:
        return (error(steps) - error(trial)) / max(new_tables(trial) - new_tables(steps), 1)

    steps = dict.fromkeys([*(name for name in first.nodes if name in box), NOISE], 0)
    while error(steps) > _AIM:
        further = [name for name, count in steps.items() if name == NOISE or count < _MOST_HALVINGS]
        trials = [steps | {name: steps[name] + 1} for name in further]
        trials = [t for t in trials if new_tables(t) <= most and error(t) < 0.99 * error(steps)]
        if not trials:
            break
        steps = max(trials, key=gain)
    if error(steps) > _WORTH * sum(budget.values()):
        return None
    finer = lattice(steps)
    return space.within({name: tuple(finer.nodes[name][[0, -1]].tolist()) for name in box}), finer


def is_hemmed_in(whole: Space, part: Space, samples: Values) -> bool:
    """Whether the samples press against an end of a lattice that is no end of the prior."""
    for name in part.free:
        prior, cut = whole.priors[name], part.priors[name]
        shares = cut.share(samples[name])
        below, above = (
            (cut.low > prior.low) & (shares < 0.02),
            (cut.high < prior.high) & (shares > 0.98),
        )
        if np.mean(below | above) > _PRESSING:
            return True
    return False
