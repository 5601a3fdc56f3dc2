"""The posterior, by annealing an ensemble of emcee's walkers from the prior.

This is sequential Monte Carlo. The likelihood is raised to a power that grows from 0 to 1. At each
rise the walkers are weighted and resampled, which gives every mode its share, and then moved:
by differential evolution, and by fresh draws from a mixture that is fitted to them.
"""

import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gmcrt.fitting.likelihood import Likelihood
from gmcrt.fitting.space import Space, Values
from gmcrt.support.arrays import Array

_SURVIVING = 0.5  # the effective share of the walkers that a rise leaves
_STEP_LENGTHS = (1.0, 0.5, 0.3, 0.15)  # of the line between two other walkers
_MOVES = 2.5  # that a walker makes on average after each rise
_MOST_STEPS = 25  # after each rise
_SNAPSHOTS = 4
_MEMORY = 0.4  # the most correlation that is left between two of them
_MOST_STEPS_APART = 40


class Posterior(NamedTuple):
    samples: Values
    best: Values  # the likeliest point that was tried
    effective_size: float


class _Ensemble:
    """Walkers in the unit cube of the priors."""

    def __init__(
        self,
        space: Space,
        likelihood: Likelihood,
        size: int,
        random: np.random.Generator,
        tick: Callable[[], None],
    ) -> None:
        import emcee

        from gmcrt.fitting.mixture_move import MixtureMove

        self._space, self._likelihood, self._random, self._tick = space, likelihood, random, tick
        self.points = random.random((size, max(len(space.free), 1)))
        self.power, self.best, self._highest = 0.0, self.points[:1], -np.inf
        self._log_l = self._evaluate(self.points)
        self._log_weight = np.zeros(size)
        moves = [(emcee.moves.DEMove(gamma0=length, sigma=0.1), 1) for length in _STEP_LENGTHS]
        moves.append((MixtureMove(), 2 * len(moves)))
        self._sampler = emcee.EnsembleSampler(
            *self.points.shape, self._log_posterior, moves=moves, vectorize=True
        )
        self._sampler.random_state = np.random.RandomState(random.integers(2**32)).get_state()

    def _evaluate(self, points: Array) -> Array:
        log_l = self._likelihood(self._space.values(points))
        if log_l.max() > self._highest:
            self.best, self._highest = points[[log_l.argmax()]], log_l.max()
        return log_l

    def _log_posterior(self, points: Array) -> Array:
        self._tick()
        result = np.full(len(points), -np.inf)
        if (inside := ((points > 0) & (points < 1)).all(axis=1)).any():
            result[inside] = self.power * self._evaluate(points[inside])
        return result

    def allow_for_model_errors(self) -> None:
        """Take them as they are where the walkers are now."""
        self._likelihood.allow_for(self._space.values(self.points), self._random)
        self._highest = -np.inf
        old, self._log_l = self._log_l, self._evaluate(self.points)
        change = self.power * (self._log_l - old)
        # In a very poor fit the whole change would leave one walker. Their moves make up the rest.
        self._log_weight += _bearable(change) * change

    def rise(self) -> None:
        """Raise the power as far as the walkers can follow, and resample them."""
        rise = (1 - self.power) * _bearable((1 - self.power) * self._log_l)
        self.power = 1.0 if rise == 1 - self.power else self.power + rise
        log_weight = self._log_weight + rise * self._log_l
        total = np.cumsum(np.exp(log_weight - log_weight.max()))
        marks = (np.arange(total.size) + self._random.random()) / total.size * total[-1]
        kept = np.searchsorted(total[:-1], marks)
        self.points, self._log_l = self.points[kept], self._log_l[kept]
        self._log_weight[:] = 0

    def step(self) -> float:
        """Let every walker try one move. Gives the share that made it."""
        import emcee

        before = emcee.State(self.points, log_prob=self.power * self._log_l)
        after = self._sampler.run_mcmc(before, 1, store=False, skip_initial_state_check=True)
        moved = np.any(after.coords != self.points, axis=1)
        self.points, self._log_l = after.coords, after.log_prob / self.power
        return float(moved.mean())

    def spread(self) -> None:
        """Move the walkers until the copies among them have parted."""
        moves = 0.0
        for _ in range(_MOST_STEPS):
            moves += self.step()
            if moves >= _MOVES:
                break

    def forget(self) -> float:
        """Move them far from where they are. Gives the correlation left in the worst parameter."""
        start, size = self.points, self.points.shape[1]
        for _ in range(_MOST_STEPS_APART):
            self.step()
            memory = float(np.corrcoef(start.T, self.points.T).diagonal(size).max())
            if memory <= _MEMORY:
                break
        return max(memory, 0.0)


def _bearable(log_weights: Array) -> float:
    """The greatest power of some weights, up to 1, that leaves enough of the walkers."""
    powers = np.geomspace(1, 1e-18, 400)
    weights = np.exp(powers[:, None] * (log_weights - log_weights.max()))
    surviving = weights.mean(axis=1) ** 2 / np.square(weights).mean(axis=1) >= _SURVIVING
    return float(powers[np.argmax(surviving) if surviving.any() else -1])


def sample(
    space: Space,
    likelihood: Likelihood,
    walkers: int,
    random: np.random.Generator,
    tick: Callable[[], None],
) -> Posterior:
    """Equally weighted samples, four for each walker. `tick` is called often, and may raise."""
    ensemble = _Ensemble(space, likelihood, walkers, random, tick)
    for stage in itertools.count():
        finished = ensemble.power == 1
        if finished or stage % 3 == 2:
            ensemble.allow_for_model_errors()
        ensemble.rise()
        ensemble.spread()
        if finished:
            break
    memories, snapshots = [], []
    for _ in range(_SNAPSHOTS):
        memories.append(ensemble.forget())
        snapshots.append(ensemble.points)
    lags = np.abs(np.subtract.outer(np.arange(_SNAPSHOTS), np.arange(_SNAPSHOTS)))
    points = random.permutation(np.concatenate(snapshots))
    size = walkers / float(np.mean(np.mean(memories) ** lags))
    return Posterior(space.values(points), space.values(ensemble.best), size)
