"""gmcrt beside other codes, in turn on one core. docs/performance.md gives the two models.

Run on an idle machine, with commands that each run a model and print a rate as their first number:

    PYTHONPATH=tests taskset -c 0 python tests/benchmarks/peers.py --real CMD ... --skipping CMD ...

The rates are scatterings per second without acceleration, and photons per second with core
skipping, in processor time and without the set-up.
"""

import argparse
import statistics

from gmcrt.problem import instruction_sets
from support.timing import rate_of, timed

THIN = {"temperature": 1e4, "tau0": 1e5, "source_spectrum": "line_centre"}
THICK = {"temperature": 9084, "tau0": 5e8, "v_max": 200}


def real(name):
    return timed(THIN, 1000, acceleration="none", instruction_set=name).scattering_rate


def jumps(name):
    return timed(THICK, 40_000, instruction_set=name).photon_rate


def compare(ours, commands, rounds):
    ratios = {name: [] for name in instruction_sets() if name not in ("scalar", "baseline")}
    for _ in range(rounds):
        theirs, own = [rate_of(command) for command in commands], [ours(name) for name in ratios]
        print(f"  others: {', '.join(f'{rate:.3g}' for rate in theirs)}", end="; ")
        print(
            ", ".join(f"{n}: {rate:.3g}" for n, rate in zip(ratios, own, strict=True)), flush=True
        )
        for name, rate in zip(ratios, own, strict=True):
            ratios[name].append(rate / max(theirs))
    for name, found in ratios.items():
        spread = f"{min(found):.1f} to {max(found):.1f}"
        print(f"  {name}: {statistics.median(found):.1f} times the fastest other ({spread})")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--real", nargs="*", default=[])
    parser.add_argument("--skipping", nargs="*", default=[])
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    for title, ours, commands in [
        ("Real scatterings per second", real, arguments.real),
        ("Photons per second: jumps against core skipping", jumps, arguments.skipping),
    ]:
        if commands:
            print(title)
            compare(ours, commands, arguments.rounds)


if __name__ == "__main__":
    main()
