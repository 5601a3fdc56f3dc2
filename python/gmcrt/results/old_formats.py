"""What earlier files need: format 1 has no impact parameters, and early files lack checksums.

Their text and photon lists are checked instead against what the file holds twice.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from gmcrt.model import Model
from gmcrt.results.grid import Grid
from gmcrt.results.photons import PhotonList, PhotonSet, Rows
from gmcrt.results.sums import Sums
from gmcrt.settings import Settings

_ROUNDING = 1e-9
# Columns that the sums of the same name also hold, over the escaped photons and over all.
_AT_ESCAPE = ("x", "x_lab", "mu")
_OVER_ALL = ("path", "scatterings")


def common_grid(grid: Grid, other: Grid) -> Grid:
    """The grid, less the bins of impact parameter if the other has none, as in format 1."""
    if other.impact_edges is None:
        return replace(grid, impact_edges=None, annulus_edges=None)
    return grid


def audit_model(model: Model, numbers: Mapping[str, Any]) -> None:
    """Compare the model, which was read from text, with the file's numeric attributes."""
    # A table's own columns have checksums, and only its temperature can come from the text.
    names = ["doppler_velocity", "tau0", "v_max"]
    if model.profile is not None:
        names = ["temperature"] if model.profile.temperature is None else []
    for name in names:
        if not math.isclose(getattr(model, name), numbers[name], rel_tol=1e-6):
            raise ValueError(f"its model does not match its attribute {name}")


def audit_list(settings: Settings, sums: Sums, counted: PhotonSet, photons: PhotonList) -> None:
    """Compare a list with the sums of the same photons."""
    escaped, emitted = sums["escaped"][0, -1], sums["emitted"][0, -1]
    if settings.source_bias == 1 and len(photons) != escaped:
        return  # a script saved a selection of the photons
    totals = {name: np.zeros(2) for name in ("escaped", *_AT_ESCAPE, *_OVER_ALL)}
    first_ids = 0
    with np.errstate(all="ignore"):
        for rows in photons.chunks():
            if not _are_possible(rows, counted):
                raise ValueError("its photon list holds impossible rows")
            first_ids += int(np.count_nonzero(rows["id"] == 0))
            for name, total in totals.items():
                a = rows["weight"] * (1 if name == "escaped" else rows[name])
                total += a.sum(), a @ a
    for name, total in totals.items():
        expected = sums[name].reshape(3, -1)[:2, -1]
        # A signed sum can cancel, but the sum of its terms' sizes is at most √(N Σa²).
        slack = _ROUNDING * np.array([math.sqrt(len(photons) * expected[1]), expected[1]])
        absorbed_too = name in _OVER_ALL and escaped != emitted
        excess = total - expected if absorbed_too else np.abs(total - expected)
        if not np.all(excess <= slack):
            raise ValueError(f"its photon list does not match sums/{name}")
    if first_ids > len(counted.seeds):
        raise ValueError("its photon list repeats an id")


def _are_possible(rows: Rows, counted: PhotonSet) -> bool:
    last_id = max((first + count - 1 for _, first, count in counted), default=0)
    crossed_gas = ((rows["column"] > 0) & (rows["path"] > 0)) | (rows["scatterings"] == 0)
    finite = np.isfinite(rows["x_emitted"]) & np.isfinite(rows["column"])
    return bool(np.all((rows["id"] <= last_id) & crossed_gas & finite))
