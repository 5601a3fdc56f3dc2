"""A table's dust, destruction and deuterium, as the kernel's cells hold them."""

import numpy as np
import pytest

from gmcrt import Model, Settings
from gmcrt.problem import build_problem

R = 1e18
ROWS = np.linspace(0, 1, 41)


def medium(keys=(), r=ROWS, **columns):
    profile = {"radius": R * r, "density": np.full_like(r, 1e-3)} | columns
    model = Model(profile=profile, temperature=1e4, **dict(keys))
    return build_problem(model, Settings(acceleration="none")).inputs.space.medium


@pytest.mark.parametrize(
    ("name", "unit"), [("dust_opacity", 1 / R), ("destruction_probability", 1e-9)]
)
def test_rows_are_merged_only_where_a_sink_is_linear_too(name, unit):
    cells = medium(**{name: unit * np.abs(ROWS - 0.25)}).cells
    np.testing.assert_allclose(cells.edges, [0, 0.25, 1])
    lines = cells.dust if name == "dust_opacity" else cells.destruction / unit
    np.testing.assert_allclose(lines, [[0.25, -1], [0, 1]], atol=1e-12)


@pytest.mark.parametrize("r", [ROWS, np.array([0, 0.5, 0.5, 1])])
def test_deuterium_has_its_width_to_a_per_cent_in_every_cell(r):
    v_turb = 40 * np.linspace(0, 1, len(r))
    found = medium({"deuterium_abundance": 1e-4}, r, v_turb=v_turb)
    hydrogen, deuterium = (np.hypot(b, v_turb) for b in (12.845, 9.0864))
    for fraction in (0.01, 0.99):
        at = found.cells.edges[:-1] + fraction * np.diff(found.cells.edges)
        width = np.interp(at, r, hydrogen)
        np.testing.assert_allclose(
            found.second_widths, np.interp(at, r, deuterium) / width, rtol=0.01
        )
        held = found.cells.at(found.cells.width, fraction)
        np.testing.assert_allclose(held / held[0], width / width[0], rtol=0.012)


def test_without_turbulence_no_cell_is_cut():
    found = medium({"deuterium_abundance": 1e-4})
    assert found.second_widths == pytest.approx([0.70738], rel=1e-4)
