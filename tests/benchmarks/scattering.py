"""Real scatterings per core-second on each instruction set.

Run on an idle machine: PYTHONPATH=tests python tests/benchmarks/scattering.py
"""

from gmcrt.problem import instruction_sets
from support.timing import timed

STATIC = {"temperature": 1e4, "tau0": 1e5}
EXPANDING = STATIC | {"v_max": 200}
WIND = STATIC | {"v_max": 20, "density_exponent": -2, "velocity_exponent": 0.5, "inner_radius": 0.1}
# Enough photons that the lanes left idle at the end cost a few per cent.
CASES = {"static": (STATIC, 2500), "expanding": (EXPANDING, 15_000), "wind": (WIND, 2000)}


def main():
    print("set       case       1e6 scatterings/s  x scalar  cost over static")
    scalar = {}
    for name in reversed(instruction_sets()):
        rates = {}
        for case, (model, photons) in CASES.items():
            photons //= {"scalar": 20, "baseline": 3}.get(name, 1)
            run = timed(model, photons, repeats=2, acceleration="none", instruction_set=name)
            rates[case] = rate = run.scattering_rate
            gain, cost = rate / scalar.setdefault(case, rate), rates["static"] / rate
            print(f"{name:9} {case:10} {rate / 1e6:17.1f} {gain:9.1f} {cost:17.2f}", flush=True)


if __name__ == "__main__":
    main()
