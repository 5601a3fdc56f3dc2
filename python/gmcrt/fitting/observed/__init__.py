"""Observed spectra, and reading them from whatever an observer has."""

from gmcrt.fitting.observed.read import read_spectrum
from gmcrt.fitting.observed.spectrum import ObservedSpectrum

__all__ = ["ObservedSpectrum", "read_spectrum"]
