"""Fitting an observed line with a family of models. `run.py` reads as a fit does."""

from gmcrt.fitting.family import SHELL, WIND, Family, Parameter
from gmcrt.fitting.observed import ObservedSpectrum, read_spectrum
from gmcrt.fitting.result import Fit, Interval, load_fit
from gmcrt.fitting.run import fit

__all__ = [
    "SHELL",
    "WIND",
    "Family",
    "Fit",
    "Interval",
    "ObservedSpectrum",
    "Parameter",
    "fit",
    "load_fit",
    "read_spectrum",
]
