"""Post-processing: comparison with theory, plots and export."""

from gmcrt.analysis.binned import HubbleComparison
from gmcrt.analysis.comparison import (
    Comparison,
    Distance,
    Row,
    compare,
    power_law_exponent,
    wasserstein_distance,
)
from gmcrt.analysis.export import export_spectrum, spectrum_against
from gmcrt.analysis.geometries import BinnedTheory, caveats, theory_for
from gmcrt.analysis.geometries.mesh import plot_slices
from gmcrt.analysis.line_measures import LineMeasures, measure_line
from gmcrt.analysis.plotting import plot
from gmcrt.analysis.yt_export import export_cells

__all__ = [
    "BinnedTheory",
    "Comparison",
    "Distance",
    "HubbleComparison",
    "LineMeasures",
    "Row",
    "caveats",
    "compare",
    "export_cells",
    "export_spectrum",
    "measure_line",
    "plot",
    "plot_slices",
    "power_law_exponent",
    "spectrum_against",
    "theory_for",
    "wasserstein_distance",
]
