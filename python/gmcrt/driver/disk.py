"""The most disk that a run can take beside its output."""

import math
from typing import NamedTuple

from gmcrt.driver.footprint import map_bytes
from gmcrt.driver.job import Job
from gmcrt.results import Pending, Result, photon_dtype, writer

_LEAF_BYTES = 13  # a level and a corner
_CHECKSUM_SHARE = 0.001
# The headers of the large datasets, the claim, earlier runs' records, and part-full blocks.
_SMALL_BYTES = 50e3
_STANDARD_ERRORS = 5


class DiskUse(NamedTuple):
    """Bytes.

    Attributes:
        file: The result, without a photon list.
        per_photon: What the list adds to that.
        earlier: A resumed file that the run keeps open, and so on the disk, after replacing it.
    """

    file: float
    per_photon: float
    earlier: float

    def kept(self, photons: float) -> float:
        """At the end of a run of so many photons."""
        return self.file + photons * self.per_photon

    def passing(self, photons: float) -> float:
        """On top of that: the file that a rewrite replaces, and the list as it is collected."""
        return self.kept(photons) + photons * self.per_photon + self.earlier


def disk_use(job: Job, sample: Result, escaped: int) -> DiskUse:
    """From a pilot of the job, without its large parts, in which so many photons escaped."""
    model, settings = job.model, job.settings
    maps = sum(map_bytes(model, settings, sample.grid).values())
    sums = Pending(sample.sums, sample.photon_set, None)
    state = writer.RunState(sums, None if maps else sums, sample.runs, True, "")
    large = maps
    if (mesh := model.mesh_record) and settings.cell_tallies and len(mesh.shape) == 1:
        large += _LEAF_BYTES * mesh.cells
    file = writer.uncompressed_size(sample, state) + large * (1 + _CHECKSUM_SHARE) + _SMALL_BYTES
    most_escaped = escaped + _STANDARD_ERRORS * (math.sqrt(escaped) + _STANDARD_ERRORS)
    share = min(most_escaped / max(sample.photons, 1), 1)
    per_photon = settings.photon_list * share * photon_dtype(model).itemsize * (1 + _CHECKSUM_SHARE)
    stays_open = job.earlier and job.output and (maps or settings.photon_list)
    return DiskUse(file, per_photon, job.output.stat().st_size if stays_open and job.output else 0)
