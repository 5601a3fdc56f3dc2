"""Opening a snapshot in yt, so that nothing is written beside it."""

import logging
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from gmcrt.errors import GmcrtError, InputError
from gmcrt.mesh.snapshot.code_units import CodeUnits, read_units
from gmcrt.support.arrays import Array
from gmcrt.support.units import PARSECS

Name = tuple[str, str]

# The units that Gadget's manual suggests, and that yt takes for any of its files.
GADGET_UNITS = CodeUnits(PARSECS["kpc"], 1.989e43, PARSECS["kpc"] / 1e5)

_SNAPSHOTS = ("output_[0-9]*", "*.hierarchy", "*/*.hierarchy", "*.athdf", "*.hdf5")
_CACHES = re.compile(r"(\.ewah|\.kdtree|\.hsml\.hdf5|-hsml)$")


class Opened:
    """A dataset of yt's, with the user's region if one was given."""

    def __init__(self, ds: Any, region: Any = None, *, is_ours: bool = False) -> None:
        self.ds, self.region, self.is_ours = ds, region, is_ours
        self.scratch: tempfile.TemporaryDirectory[str] | None = None
        if str(ds.geometry) != "cartesian" or ds.dimensionality != 3:
            raise InputError(
                f"the snapshot is {ds.dimensionality}-dimensional and {ds.geometry}, and a mesh is "
                "three-dimensional and cartesian: resample it, and give the arrays to Mesh"
            )

    @property
    def front_end(self) -> str:
        """yt's name for the code, such as "ramses" or "athena_pp"."""
        modules = (cls.__module__.split(".") for cls in type(self.ds).__mro__)
        return next((parts[2] for parts in modules if parts[:2] == ["yt", "frontends"]), "")

    @property
    def holds_particles(self) -> bool:
        from yt.geometry.particle_geometry_handler import ParticleIndex

        return issubclass(self.ds._index_class, ParticleIndex)

    @property
    def is_grid(self) -> bool:
        """Whether the region is one of yt's covering grids."""
        return hasattr(self.region, "ActiveDimensions")

    def whole(self) -> Any:
        """The region, or all the data. yt indexes the snapshot when this is first called."""
        if self.region is None:
            ds = self.ds
            with reading(ds.parameter_filename), self._caching_elsewhere():
                self.region = ds.all_data()
                _ = ds.field_list
        return self.region

    def bounds(self) -> tuple[Array, Array] | None:
        """The corners of the user's region in code units, which may lie outside the domain."""
        region = self.region
        while hasattr(region, "base_object"):
            region = region.base_object
        if region is None:
            return None
        if hasattr(region, "radius") and not hasattr(region, "height"):
            ends = region.center - region.radius, region.center + region.radius
        elif hasattr(region, "left_edge"):
            ends = region.left_edge, region.right_edge
        else:
            ends = region.get_bbox()
        return in_code_units(ends[0]), in_code_units(ends[1])

    def user_defined(self, name: Name) -> bool:
        """Whether the user, or a package such as Trident, has added or replaced this field."""
        if self.ds._instantiated_index is None or name not in self.ds.field_info:
            return False
        module = getattr(self.ds.field_info[name]._function, "__module__", None) or ""
        return not module.startswith("yt.")

    def close(self) -> None:
        if self.scratch is not None:
            self.scratch.cleanup()

    @contextmanager
    def _caching_elsewhere(self) -> Iterator[None]:
        names = [n for n in ("index_filename", "kdtree_filename") if getattr(self.ds, n, 0) is None]
        with tempfile.TemporaryDirectory(prefix="gmcrt-") as folder:
            vars(self.ds).update({name: str(Path(folder, name)) for name in names})
            try:
                yield
            finally:
                vars(self.ds).update(dict.fromkeys(names))


def adopt(source: Any) -> Opened:
    """A user's dataset or region."""
    _import_yt()
    from yt.data_objects.selection_objects.data_selection_objects import YTSelectionContainer3D
    from yt.data_objects.static_output import Dataset

    if isinstance(source, Dataset):
        return Opened(source)
    if not isinstance(source, YTSelectionContainer3D):
        raise InputError(
            "from_yt needs a dataset, a three-dimensional region such as ds.all_data(), or a "
            f"path, not {type(source).__name__}"
        )
    opened = Opened(source.ds, source)
    if opened.holds_particles and opened.is_grid:
        raise InputError(
            "yt's own grids of particles do not conserve mass: give a region and a shape"
        )
    return opened


def load(path: Path, units: Any = None) -> Opened:
    """`units` matter only for Gadget's binary files, to which yt adds the factors of a and h."""
    yt = _import_yt()
    with reading(path):
        if not path.exists():
            raise InputError(f"cannot read {path}: there is no such file")
        try:
            opened = Opened(yt.load(path), is_ours=True)
        except yt.utilities.exceptions.YTUnidentifiedDataType:
            raise _unknown(path) from None
        if not opened.holds_particles:
            return opened
        more = {}
        if units is not None and opened.front_end == "gadget":
            given = GADGET_UNITS.overridden(read_units(units), keeps_velocity=True)
            more["unit_base"] = {
                "UnitLength_in_cm": given.length,
                "UnitMass_in_g": given.mass,
                "UnitVelocity_in_cm_per_s": given.velocity,
                "specific_energy": (given.velocity**2, "(cm/s)**2"),
            }
        # yt keeps an index and smoothing lengths beside particles, so it is shown links to them.
        scratch, path = tempfile.TemporaryDirectory(prefix="gmcrt-"), path.absolute()
        stem = path.name.partition(".")[0]
        for file in path.parent.iterdir():
            if (file.name.startswith(stem) or file.suffix == ".param") and not _CACHES.search(
                file.name
            ):
                Path(scratch.name, file.name).symlink_to(file)
        # yt.load would follow the link.
        linked = type(opened.ds)(str(Path(scratch.name, path.name)), **more)
        opened = Opened(linked, is_ours=True)
    opened.scratch = scratch
    return opened


def _unknown(path: Path) -> InputError:
    folder = path if path.is_dir() else path.parent
    found = [file for pattern in _SNAPSHOTS for file in sorted(folder.glob(pattern))[:3]]
    names = [str(file).removesuffix(".hierarchy") for file in found if file != path]
    return InputError(
        f"yt cannot read {path}: it is no snapshot of a kind that it knows, or is damaged"
        + (f". Try {' or '.join(names[:3])}" if names else "")
    )


@contextmanager
def reading(what: object) -> Iterator[None]:
    """Each of yt's readers fails in its own way. The summary stands in for its log and its bars."""
    from yt.config import ytcfg

    log, bars = logging.getLogger("yt"), ("yt", "suppress_stream_logging")
    level, is_silent = log.level, ytcfg[bars]
    log.setLevel(logging.ERROR)
    ytcfg[bars] = True
    try:
        yield
    except (GmcrtError, MemoryError):
        raise
    except Exception as error:
        cause = " ".join(str(error).split()) or type(error).__name__
        raise InputError(
            f"yt cannot read {what}, one of whose files may be cut short or damaged: {cause:.300}"
        ) from error
    finally:
        log.setLevel(level)
        ytcfg[bars] = is_silent


def in_code_units(length: Any) -> Array:
    return np.array(length.to("code_length"), np.float64)


def show_field(name: Name) -> str:
    return f"the field ({name[0]}, {name[1]})"


def _import_yt() -> Any:
    try:
        import yt
    except ImportError as error:
        raise InputError(f'this snapshot needs yt: pip install "gmcrt[yt]" ({error})') from None
    return yt
