"""What a run gives: raw sums, the estimates made from them, and the file that holds both."""

from gmcrt.results._atomic import check_writable, remove_leftovers
from gmcrt.results._estimate import Estimate, Histogram, Spectrum
from gmcrt.results._format import FORMAT_VERSION
from gmcrt.results._merge import conflicts, merge
from gmcrt.results._nested import NestedClouds
from gmcrt.results._photon_list import PHOTON_DTYPE, PhotonList, PhotonSpool
from gmcrt.results._photon_set import PhotonSet
from gmcrt.results._physical import Physical
from gmcrt.results._quantities import SCALARS, Quantity
from gmcrt.results._reader import load
from gmcrt.results._result import Pending, Result
from gmcrt.results._run_info import RunInfo
from gmcrt.results._sums import Sums

__all__ = [
    "FORMAT_VERSION",
    "PHOTON_DTYPE",
    "SCALARS",
    "Estimate",
    "Histogram",
    "NestedClouds",
    "Pending",
    "PhotonList",
    "PhotonSet",
    "PhotonSpool",
    "Physical",
    "Quantity",
    "Result",
    "RunInfo",
    "Spectrum",
    "Sums",
    "check_writable",
    "conflicts",
    "load",
    "merge",
    "remove_leftovers",
]
