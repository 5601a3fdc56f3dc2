"""A front end for each simulation code, and the choice among them.

SWIFT and the Gadget family are read from their HDF5 files directly, since yt assumes their units.
The others are read through yt.
"""

import os
from pathlib import Path
from typing import Any

from gmcrt.mesh.snapshot.codes import datasets
from gmcrt.mesh.snapshot.codes.enzo import Enzo
from gmcrt.mesh.snapshot.codes.gadget import Gadget
from gmcrt.mesh.snapshot.codes.general import General
from gmcrt.mesh.snapshot.codes.particle_files import ParticleFiles
from gmcrt.mesh.snapshot.codes.ramses import Ramses
from gmcrt.mesh.snapshot.codes.swift import Swift
from gmcrt.mesh.snapshot.options import Options
from gmcrt.mesh.snapshot.source import Snapshot

_THROUGH_YT = {"ramses": Ramses, "enzo": Enzo}


def open_snapshot(source: Any, options: Options) -> Snapshot:
    """From a path, or a dataset or region of yt's."""
    if isinstance(source, str | os.PathLike):
        path, opened = Path(source).expanduser(), None
    else:
        opened = datasets.adopt(source)
        path = Path(opened.ds.parameter_filename)
    if (opened is None or opened.holds_particles) and (files := ParticleFiles.at(path)):
        return (Swift if Swift.wrote(files) else Gadget)(files, opened, options)
    opened = opened or datasets.load(path, options.units)
    try:
        return _THROUGH_YT.get(opened.front_end, General)(opened, options)
    except BaseException:
        opened.close()
        raise
