"""What a run gives: raw sums, the estimates made from them, and the file that holds both."""

from gmcrt.results.catalogue import SCALARS
from gmcrt.results.cells import CellFields
from gmcrt.results.estimate import Estimate, Histogram, MissingQuantityError, Quantity
from gmcrt.results.grid import Cameras, Grid
from gmcrt.results.merging import conflicts, merge
from gmcrt.results.observers import Cube, Image, Observer, SkyMap
from gmcrt.results.photons import PHOTON_DTYPE, PhotonList, PhotonSet, PhotonSpool
from gmcrt.results.physical import Physical
from gmcrt.results.reader import load
from gmcrt.results.result import Result, photon_dtype
from gmcrt.results.spectrum import Spectra, Spectrum
from gmcrt.results.sphere import NestedClouds
from gmcrt.results.stored import FORMAT_VERSION
from gmcrt.results.sums import Maps, Pending, RunInfo, Sums
from gmcrt.support.files import check_writable, remove_leftovers

__all__ = [
    "FORMAT_VERSION",
    "PHOTON_DTYPE",
    "SCALARS",
    "Cameras",
    "CellFields",
    "Cube",
    "Estimate",
    "Grid",
    "Histogram",
    "Image",
    "Maps",
    "MissingQuantityError",
    "NestedClouds",
    "Observer",
    "Pending",
    "PhotonList",
    "PhotonSet",
    "PhotonSpool",
    "Physical",
    "Quantity",
    "Result",
    "RunInfo",
    "SkyMap",
    "Spectra",
    "Spectrum",
    "Sums",
    "check_writable",
    "conflicts",
    "load",
    "merge",
    "photon_dtype",
    "remove_leftovers",
]
