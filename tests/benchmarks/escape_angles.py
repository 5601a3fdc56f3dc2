"""How the angles of escape depend on jump_tolerance, in the paper's static sphere.

PYTHONPATH=tests python tests/benchmarks/escape_angles.py
"""

from printing import print_header, print_row

import gmcrt
from gmcrt.analysis import power_law_exponent

MODEL = gmcrt.Model(temperature=9084, tau0=5e8, phase_function="dipole")
KEYS = {"photons": 800_000, "shells": 1, "angle_bins": 50}

if __name__ == "__main__":
    print_header("`jump_tolerance`", "⟨μ⟩", "γ", "Steps of a photon")
    for seed, tolerance in enumerate((0.5, 0.25, 0.18, 0.125, 0.06), 1):
        result = gmcrt.simulate(MODEL, seed=seed, jump_tolerance=tolerance, **KEYS)
        exponent = power_law_exponent(result.angular_distribution)
        steps = f"{result.steps / result.photons:.0f}"
        print_row(f"{tolerance:g}", str(result.mean_mu), str(exponent), steps)
