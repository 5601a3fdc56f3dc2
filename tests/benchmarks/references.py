"""gmcrt beside the stored results of other codes, as the tables of docs/accuracy.md.

PYTHONPATH=tests python tests/benchmarks/references.py {dust,line,core,colt}

Seeds and photon counts are fixed. The tests in tests/transport say how the other codes were run.
"""

import sys

from printing import print_header, print_row

import gmcrt
from support.colt import A_TAU0, CURVES, force
from transport.test_lart import SHELL, SPHERE
from transport.test_line_references import MARCHED

PHOTONS = 200_000
DIPOLE = {"phase_function": "dipole"}
LINE_CENTRE = {"source_spectrum": "line_centre"}
GAUSSIAN = {"source_spectrum": "gaussian"}

DUST = {
    "Shell: 10⁴ K, 10¹⁸ cm⁻², 50 km/s, τ_dust = 1": (SHELL["model"] | DIPOLE, SHELL["scalars"]),
    "Static sphere: 100 K, 2×10¹⁶ cm⁻², τ_dust = 1": (SPHERE["model"] | DIPOLE, SPHERE["scalars"]),
}
LINE = {
    "LaRT: D/H = 0.002, 10⁴ K, τ0 = 5000": (
        {"temperature": 1e4, "tau0": 5000, "deuterium_abundance": 2e-3, "source_sigma": 70}
        | GAUSSIAN
        | DIPOLE,
        {"n_scatterings": (6253.86, 88.7), "mean_abs_velocity": (63.2224, 0.296)},
    ),
    "LaRT: Mg II, τ0 = 300, 100 km/s, τ_dust = 0.5": (
        {"line": "MgII", "temperature": 1e4, "v_turb": 12, "v_max": 100, "tau0": 300}
        | {"tau_dust": 0.5, "dust_albedo": 0.57, "dust_asymmetry": 0.55, "source_sigma": 25}
        | GAUSSIAN,
        {
            "escape_fraction": (0.743324, 0.0015),
            "n_scatterings": (41.0741, 0.205),
            "mean_velocity": (285.966, 1.53),
            "doublet_ratio": (1.97876, 0.0177),
        },
    ),
} | {
    f"Ray marching: {name}": (keys | LINE_CENTRE, theirs)
    for name, (keys, theirs) in MARCHED.items()
}
CORE = {
    f"{name}, {phase}": (
        {"temperature": temperature, "tau0": tau0, "phase_function": phase} | LINE_CENTRE,
        {"force_multiplier": theirs},
    )
    for name, temperature, tau0, phase, theirs in [
        ("RASCAS: 10⁴ K, τ0 = 10⁵", 1e4, 1e5, "isotropic", (63.9, 1.1)),
        ("RASCAS: 10 K, τ0 = 10⁴", 10, 1e4, "isotropic", (37.57, 0.22)),
        ("LaRT: 10⁴ K, τ0 = 10⁴", 1e4, 1e4, "dipole", (51.99, 0.4)),
        ("LaRT: 10 K, τ0 = 10⁴", 10, 1e4, "dipole", (38.12, 0.13)),
    ]
}


def beside(cases, title):
    print_header("Model", "Quantity", title, "gmcrt")
    for label, (keys, theirs) in cases.items():
        result = gmcrt.simulate(gmcrt.Model(**keys), photons=PHOTONS, seed=1, shells=1)
        for row, (name, stored) in enumerate(theirs.items()):
            pair = (gmcrt.Estimate(*stored), getattr(result, name))
            print_row("" if row else label, f"`{name}`", *(f"{e}".replace("-", "−") for e in pair))


def colt():
    print_header("Static sphere and source", "Code", "aτ0 = 10⁴", "10⁵", "10⁶", "4×10⁶")
    for name, (keys, curve) in CURVES.items():
        photons = 20_000 if keys.get("source") == "uniform" else 5000
        print_row(name, "gmcrt", *(f"{force(keys, a_tau0, photons)}" for a_tau0 in A_TAU0))
        print_row("", "COLT", *map(str, curve))


if __name__ == "__main__":
    {
        "dust": lambda: beside(DUST, "LaRT"),
        "line": lambda: beside(LINE, "Other code"),
        "core": lambda: beside(CORE, "Other code"),
        "colt": colt,
    }[sys.argv[1]]()
