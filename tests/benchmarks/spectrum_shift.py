"""Why the paper's spectra differ from theory, as the table of docs/paper.md.

After `gmcrt paper -o FOLDER`: python tests/benchmarks/spectrum_shift.py FOLDER
"""

import sys
from pathlib import Path

from printing import print_header, print_row

import gmcrt

if __name__ == "__main__":
    print_header("w", "β Δt", "W₁, comoving", "β Δ⟨μ⟩", "W₁, lab")
    for w in (20, 80, 320):
        found = gmcrt.compare(Path(sys.argv[1], "runs", f"spectrum_point_w{w}.h5"))
        time, mu = (
            found.result.model.beta * (found[name].simulated.value - found[name].theory)
            for name in ("trapping_time", "mean_mu")
        )
        shifts = (time, found.wasserstein.value, mu, found.wasserstein_lab.value)
        print_row(str(w), *(f"{shift:.1f}" for shift in shifts))
