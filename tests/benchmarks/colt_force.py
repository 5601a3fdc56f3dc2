"""The force beside COLT's, as the table of docs/validation.md.

PYTHONPATH=tests python tests/benchmarks/colt_force.py
"""

from support.colt import A_TAU0, CURVES, force


def main():
    for name, (keys, curve) in CURVES.items():
        photons = 20_000 if keys.get("source") == "uniform" else 5000
        ours = [force(keys, a_tau0, photons) for a_tau0 in A_TAU0]
        print(f"| {name} | gmcrt | {' | '.join(f'{f.value:.4g} ± {f.error:.2g}' for f in ours)} |")
        print(f"| | COLT | {' | '.join(map(str, curve))} |", flush=True)


if __name__ == "__main__":
    main()
