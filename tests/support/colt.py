"""COLT's force in static spheres, from Fig. 5 of Nebrin et al. (2025, MNRAS 537, 1646).

The points are from the authors' repository, olofnebrin/Lyman-alpha-feedback, whose files give no
errors. The temperatures follow from their names and ranges; those with destruction were first
committed under names that hold "T10K".
"""

import gmcrt

A_TAU0 = (1e4, 1e5, 1e6, 4e6)
_UNIFORM = {"source": "uniform"}
_DESTROYING = {"temperature": 10, "destruction_probability": 7.5e-8}

CURVES = {
    "100 K, uniform": ({"temperature": 100} | _UNIFORM, (9.72, 22.61, 50.01, 79.46)),
    "10 K, recoil, uniform": (
        {"temperature": 10, "recoil": True} | _UNIFORM,
        (9.79, 21.52, 40.57, 53.28),
    ),
    "10 K, destruction, uniform": (_DESTROYING | _UNIFORM, (10.56, 17.57, 11.76, 5.88)),
    "100 K, point": ({"temperature": 100}, (75.44, 158.77, 342.38, 545.74)),
    "10 K, destruction, point": (_DESTROYING, (90.87, 150.78, 192.49, 199.54)),
}


def force(keys, a_tau0, photons):
    """Ours, for one of those points."""
    model = gmcrt.Model(tau0=a_tau0 / gmcrt.line.damping(keys["temperature"]), **keys)
    return gmcrt.simulate(model, photons=photons, seed=1, shells=1).force_multiplier
