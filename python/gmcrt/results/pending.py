"""Finished photons, in the form in which a file holds them."""

from dataclasses import dataclass

from gmcrt.results.photon_list import PhotonList
from gmcrt.results.photon_set import PhotonSet
from gmcrt.results.sums import Sums


@dataclass(frozen=True, eq=False)
class Pending:
    """Photons that finished ahead of slower ones. Counting them now would favour short lives."""

    sums: Sums
    photon_set: PhotonSet
    photon_list: PhotonList | None = None
