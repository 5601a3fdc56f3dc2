"""The shared code needs no more of a geometry than its interface."""

import pytest

from gmcrt import InputError, compare
from gmcrt.analysis import BinnedTheory, geometries, plot
from gmcrt.analysis.geometries.interface import GeometryAnalysis, solution_keys
from gmcrt.analysis.plots import panels
from gmcrt.analytic import Slab
from support.made_results import GRID, made_result


class Least(GeometryAnalysis):
    @property
    def theory(self):
        return Slab(**solution_keys(self.model))

    def rows(self, page):
        yield page.row("lead", panels.lead_spectrum)


def test_a_geometry_is_a_theory_some_panels_and_a_row_of_the_table(monkeypatch):
    monkeypatch.setitem(geometries._GEOMETRIES, "sphere", Least)
    result = made_result()
    slab = Slab(a_tau0=result.model.a_tau0)
    assert compare(result)["trapping_time"].theory == slab.trapping_time
    (axes,) = plot(result).axes
    assert any(line.get_label().startswith("theory") for line in axes.lines)


def test_a_field_that_a_geometry_lacks_is_refused():
    with pytest.raises(InputError, match="a slab has no internal_spectrum"):
        _ = BinnedTheory(Slab(a_tau0=1e4), GRID).internal_spectrum
