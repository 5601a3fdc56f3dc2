"""What a run gives: raw sums, the estimates made from them, and the file that holds both."""

from gmcrt.results.cameras import Cameras
from gmcrt.results.cells import CellFields
from gmcrt.results.estimate import Estimate, Histogram, Spectrum
from gmcrt.results.format import FORMAT_VERSION
from gmcrt.results.grid import Grid
from gmcrt.results.maps import Maps
from gmcrt.results.merging import conflicts, merge
from gmcrt.results.nested import NestedClouds
from gmcrt.results.observers import Cube, Image, Observer, SkyMap, Spectra
from gmcrt.results.pending import Pending
from gmcrt.results.photon_list import PHOTON_DTYPE, PhotonList, PhotonSpool, photon_dtype
from gmcrt.results.photon_set import PhotonSet
from gmcrt.results.physical import Physical
from gmcrt.results.quantities import SCALARS, Quantity
from gmcrt.results.reader import load
from gmcrt.results.result import Result
from gmcrt.results.run_info import RunInfo
from gmcrt.results.sums import Sums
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
