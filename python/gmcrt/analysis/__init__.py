"""Post-processing: comparison with theory, plots and export."""

from gmcrt.analysis._binned import BinnedTheory
from gmcrt.analysis._compare import Comparison, Row, compare
from gmcrt.analysis._export import export_spectrum, spectrum_against
from gmcrt.analysis._hubble import HubbleComparison
from gmcrt.analysis._plot import plot
from gmcrt.analysis._statistics import Distance, power_law_exponent, wasserstein_distance
from gmcrt.analysis._theory import caveats, theory_for

__all__ = [
    "BinnedTheory",
    "Comparison",
    "Distance",
    "HubbleComparison",
    "Row",
    "caveats",
    "compare",
    "export_spectrum",
    "plot",
    "power_law_exponent",
    "spectrum_against",
    "theory_for",
    "wasserstein_distance",
]
