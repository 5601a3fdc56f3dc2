"""The speed of jumps on one core.

Run on an idle machine: PYTHONPATH=tests python tests/benchmarks/jumps.py
"""

from support.timing import timed

PAPER = {"temperature": 9084, "tau0": 5e8}
SHELL = {"temperature": 1e4, "column_density": 1e20, "medium": "shell", "v_exp": 200}
MODES = {
    "jumps": ({}, 20_000),
    "none": ({"acceleration": "none"}, 1000),
    "x_crit = 1": ({"x_crit": 1}, 1000),
    "x_crit dynamic": ({"x_crit": "dynamic"}, 1000),
}


def main():
    print("T = 9084 K, tau0 = 5e8, point source")
    for w in (0, 1, 20, 320):
        run = timed(PAPER | {"w": w}, 20_000, repeats=2)
        print(
            f"  w = {w:3}: {run.photon_rate:6.0f} photons/s, {run.steps:5.0f} steps each, "
            f"set-up {run.setup_seconds:.2f} s"
        )

    print("Steps per photon at 10 K, static")
    for tau0 in (1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10):
        run = timed({"temperature": 10, "tau0": tau0}, 4000)
        print(
            f"  a tau0 = {run.result.model.a_tau0:7.2g}: {run.steps:6.0f} steps, "
            f"{run.photon_rate:6.0f} photons/s, set-up {run.setup_seconds:.2f} s"
        )

    print("Time to a 1% statistical error in M_F at 10 K, tau0 = 1e6, static")
    for name, (keys, photons) in MODES.items():
        run = timed({"temperature": 10, "tau0": 1e6}, photons, **keys)
        force = run.result.force_multiplier
        seconds = run.seconds * (force.relative_error / 0.01) ** 2
        print(f"  {name:15} {seconds:7.3f} s, M_F = {force:.1f}")

    jumps, real = timed(SHELL, 200_000), timed(SHELL, 10_000, acceleration="none")
    print(
        f"Shell of 1e20 cm^-2 at 200 km/s: {jumps.photon_rate:.0f} photons/s with jumps, ", end=""
    )
    print(f"{jumps.photon_rate / real.photon_rate:.0f} times as many as without")


if __name__ == "__main__":
    main()
