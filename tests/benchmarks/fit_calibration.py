"""Do the intervals of a fit hold the truth as often as they should?

    PYTHONPATH=tests python tests/benchmarks/fit_calibration.py RECORD [MOCKS]

Each mock is a direct simulation of a shell drawn from the default prior, at a peak signal-to-noise
ratio of 20 and R = 5000. A line of JSON for each goes to RECORD, from which a second call goes on.
The exit status is 1 if a share or a mean is more than four standard errors from what it should be.
"""

import json
import math
import sys
import time
from pathlib import Path

import numpy as np

import gmcrt
from gmcrt.fitting.family import SHARED, SHELL
from gmcrt.fitting.space import Prior
from support.mock_lines import mock_line, shell

REDSHIFT = (2.997, 3.003)
# The first lattice alone, whose errors are the largest, and a short direct simulation.
EFFORT = {"refine": 0, "photons": 50_000}
PRIORS = {p.name: Prior(*p.span, p.log) for p in (*SHELL.parameters, *SHARED)}
PRIORS["redshift"] = Prior(*REDSHIFT)


def trial(number):
    shares = np.random.default_rng([2025, number]).random(len(PRIORS))
    truth = {name: float(PRIORS[name].value(s)) for name, s in zip(PRIORS, shares, strict=True)}
    keys = {name: value for name, value in truth.items() if name != "redshift"}
    spectrum = mock_line(shell(**keys), truth["redshift"], seed=number, around=3.0)
    began = time.process_time()
    fit = gmcrt.fit(spectrum, redshift=REDSHIFT, resolving_power=5000, seed=number, **EFFORT)
    return {
        "truth": truth,
        "ranks": {name: float(np.mean(fit.samples[name] < truth[name])) for name in truth},
        "medians": {name: fit.intervals[name].median for name in truth},
        "p_value": fit.p_value,
        "model_errors": fit.model_errors,
        "effective_samples": fit.effective_samples,
        "seconds": time.process_time() - began,
    }


def report(trials):
    """Print the coverage, and say whether it is as it should be."""
    n = len(trials)
    ranks = np.array([[trial["ranks"][name] for name in PRIORS] for trial in trials])
    tests = {"68%": (abs(ranks - 0.5) < 0.34, 0.68), "95%": (abs(ranks - 0.5) < 0.475, 0.95)}
    print(f"{n} mocks\n{'':18}{'in 68%':>8}{'in 95%':>8}{'mean rank':>11}")
    for i, name in enumerate(PRIORS):
        inner, outer = (held[:, i].sum() for held, _ in tests.values())
        print(f"{name:18}{inner:8}{outer:8}{ranks[:, i].mean():11.2f}")
    scores = [np.abs(ranks.mean(axis=0) - 0.5).max() * math.sqrt(12 * n)]
    for name, (held, share) in tests.items():
        scores.append(np.abs(held.mean(axis=0) - share).max() / math.sqrt(share * (1 - share) / n))
        # The parameters of one mock are correlated, so the error comes from the mocks' scatter.
        error = held.mean(axis=1).std(ddof=1) / math.sqrt(n)
        scores.append(abs(held.mean() - share) / max(error, 1 / held.size))
        print(f"all parameters, in {name}: {held.mean():.3f} ± {error:.3f}")

    def column(name, part=None):
        return np.array([trial[name][part] if part else trial[name] for trial in trials])

    off = np.abs(np.log10(column("medians", "column_density") / column("truth", "column_density")))
    print(f"error in log N: median {np.median(off):.3f}, 90% within {np.quantile(off, 0.9):.2f}")
    print(f"poor fits: {np.sum(column('p_value') < 1e-3)}; mean p {column('p_value').mean():.2f}")
    errors = [sum(trial["model_errors"].values()) for trial in trials]
    print(f"models' errors in chi2: median {np.median(errors):.1f}, most {max(errors):.1f}")
    seconds = column("seconds")
    print(f"core-seconds a fit: median {np.median(seconds):.0f}, most {seconds.max():.0f}")
    return max(scores) < 4


def main(record, mocks="50"):
    path = Path(record)
    trials = [json.loads(line) for line in path.read_text().splitlines()] if path.exists() else []
    for number in range(len(trials), int(mocks)):
        trials.append(trial(number))
        with path.open("a") as file:
            print(json.dumps(trials[-1]), file=file)
    return 0 if report(trials) else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
