"""What is seen from afar: by each observer, against impact parameter, and over the sky.

Spectra are against lab-frame velocity in km/s, positive to the red. Light is a share of the
emitted luminosity.
"""

from gmcrt.results.observers.binned import Cube, Image, Spectra
from gmcrt.results.observers.observer import Observer
from gmcrt.results.observers.sky import SkyMap
from gmcrt.results.observers.views import Views

__all__ = ["Cube", "Image", "Observer", "SkyMap", "Spectra", "Views"]
