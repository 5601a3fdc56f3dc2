"""Made-up radial tables of the kinds that users bring."""

import numpy as np

_KPC = np.geomspace(0.05, 50, 100)
HALO = {
    "r [kpc]": _KPC,
    "n_HI": 0.6 / (1 + (_KPC / 0.4) ** 2) ** 1.2,
    "v": 200 * _KPC / (_KPC + 5),
    "T": 8000 * (1 + _KPC / 2) ** 0.8,
}

_R = np.linspace(0, 1, 50)
COOLING = {"r [pc]": 10 * _R, "n_HI": 3.24 + 0 * _R, "v": 20 * _R, "T": 1e4 / 100**_R}

_FRONT = 1 / (1 + np.exp((0.6 - _R) / 0.02))
HII_REGION = {
    "r [pc]": 10 * _R,
    "n_HI": 1e-3 * 1e5**_FRONT,
    "v": 12 * _R,
    "T": 2e4 / 400**_FRONT,
}
