"""Opening and writing HDF5 files: results, meshes, fits, exports, tables and snapshots.

Files are written in the format of HDF5 1.8, which guards headers, and with them numeric attributes
and small datasets. gzip guards the content of chunks. Nothing guards the heap that holds text, or
the index that finds a chunk, so those are checked here.
"""

from __future__ import annotations

import io
import itertools
import os
import struct
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gmcrt.errors import InputError
from gmcrt.support.files import replacing

# Making a model loads this module, and should not pay for h5py.
if TYPE_CHECKING:
    import h5py

# What h5py raises, between it and us, on finding nonsense.
DAMAGE = (
    OSError,
    KeyError,
    ValueError,
    TypeError,
    IndexError,
    AttributeError,
    RuntimeError,
    OverflowError,
    MemoryError,
)

# "Global Heap" in the HDF5 file format specification.
_HEAP_START = b"GCOL\x01"
_HEAP = struct.Struct("<8xQ")  # its size
_OBJECT = struct.Struct("<H6xQ")  # its index and size

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_COMPRESS_FROM = 256  # numbers; below this the chunk index costs more than it saves


class Format(NamedTuple):
    """A kind of file that gmcrt writes and reads back."""

    name: str  # the attribute `format`
    version: int  # the newest
    noun: str
    use: str
    version_attribute: str = "format_version"

    def stamp(self, file: h5py.File) -> None:
        file.attrs.update({"format": self.name, self.version_attribute: self.version})

    def check(self, file: h5py.File) -> None:
        """Refuse a file of another kind, or of a later version."""
        name = format_name(file)
        if name != self.name:
            if other := next((each for each in FORMATS if each.name == name), None):
                raise UnreadableError(f"is a {other.noun}, not a {self.noun}: {other.use}")
            named = f", whose format is {name!r:.40}" if name else ""
            raise UnreadableError(
                f"is not a gmcrt {self.noun}: it is an HDF5 file of another kind{named}"
            )
        version = float(np.ravel(file.attrs.get(self.version_attribute, 1))[0])
        if version > self.version:
            raise UnreadableError(
                f"has format version {version:g}, and this gmcrt reads up to {self.version}: "
                "upgrade gmcrt"
            )
        if version not in range(1, self.version + 1):
            raise ValueError(f"its {self.version_attribute} is {version:g}")


RESULT = Format("gmcrt", 2, "result", "open it with gmcrt.load")
MESH = Format("gmcrt mesh", 1, "mesh", "run it with the key mesh", "version")
FIT = Format("gmcrt fit", 1, "fit", "open it with gmcrt.load_fit")
FORMATS = (RESULT, MESH, FIT)


class UnreadableError(Exception):
    """Why an open file is refused, as the end of a sentence that `reading` begins with its name."""


@contextmanager
def reading(
    path: str | os.PathLike[str], expected: Format, *, called: str = ""
) -> Iterator[tuple[h5py.File, IO[bytes]]]:
    """A file that gmcrt wrote, and the stream beneath it. Whatever fails inside is its damage."""
    import h5py

    with _explained(called or str(path), own=True), _stream(path) as stream:
        with _parsed(stream, f"is not a gmcrt {expected.noun}: it is not an HDF5 file"):
            file = h5py.File(stream, "r")
        with file:
            expected.check(file)
            yield file, stream


@contextmanager
def reading_any(
    path: str | os.PathLike[str], *, called: str = "", hint: str = ""
) -> Iterator[h5py.File]:
    """A file that any program may have written. `hint` is for one that is not HDF5.

    It is opened by name, so that its links to other files work.
    """
    import h5py

    with _explained(called or str(path), own=False), ExitStack() as stack:
        with _stream(path) as stream, _parsed(stream, f"is not an HDF5 file{hint}"):
            try:
                file = h5py.File(stream.name, "r", locking=False)
            except OSError:
                # HDF5 refuses that if the caller has the same file open, with a lock.
                file = h5py.File(stream.name, "r")
        yield stack.enter_context(file)


def reopened(stream: IO[bytes]) -> h5py.File:
    """A file that `reading` has checked, from a copy of its stream."""
    import h5py

    return h5py.File(stream, "r")


def holds(path: str | os.PathLike[str], expected: Format) -> bool:
    """Whether a file calls itself of this kind. False if it cannot be read."""
    import h5py

    try:
        with _stream(path) as stream, h5py.File(stream, "r") as file:
            return format_name(file) == expected.name
    except (UnreadableError, *DAMAGE):
        return False


def format_name(file: h5py.File) -> str:
    # attrs.get would hide damage.
    return text(file.attrs["format"]) if "format" in file.attrs else ""


def text(value: object) -> str:
    """An attribute's text, as h5py, C or Fortran stores it."""
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.item()
    return (value.decode(errors="replace") if isinstance(value, bytes) else str(value)).strip("\0 ")


@contextmanager
def _explained(subject: str, *, own: bool) -> Iterator[None]:
    try:
        yield
    except UnreadableError as error:
        raise InputError(f"{subject} {error}") from None
    except DAMAGE as error:
        if not own and isinstance(error, InputError | MemoryError):
            raise
        raise InputError(f"{subject} is damaged: {cause(error)}") from error


def _stream(path: str | os.PathLike[str]) -> GuardedFile:
    source = Path(os.path.expanduser(path))  # noqa: PTH111 (it must not raise)
    try:
        if not source.exists():
            raise UnreadableError("cannot be read: there is no such file")
        if not source.is_file():
            raise UnreadableError("is a directory" if source.is_dir() else "is not a regular file")
        return GuardedFile(source)
    except OSError as error:
        raise UnreadableError(f"cannot be read: {error.strerror}") from error


@contextmanager
def _parsed(stream: IO[bytes], not_hdf5: str) -> Iterator[None]:
    """Tell from a file's first bytes why HDF5 fails to open it."""
    try:
        yield
    except OSError as error:
        start = os.pread(stream.fileno(), len(_SIGNATURE), 0)
        if not start:
            raise UnreadableError("is empty") from None
        if start.startswith(b"\x1f\x8b"):
            raise UnreadableError("is compressed; unpack it with gunzip") from None
        if "truncated" in str(error) or (
            _SIGNATURE.startswith(start) and os.fstat(stream.fileno()).st_size < 512
        ):
            raise UnreadableError("is truncated: the end of the file is missing") from error
        if not any(start):
            raise ValueError("it begins with zeros, not as an HDF5 file does") from None
        if start != _SIGNATURE:
            raise UnreadableError(not_hdf5) from None
        raise


class GuardedFile(io.FileIO):
    """A file that checks each heap of text as HDF5 reads it, since a bad one hangs the library."""

    def __init__(self, path: Path) -> None:
        super().__init__(path, "r")

    def readinto(self, buffer: Any, /) -> int:
        start = self.tell()
        count = super().readinto(buffer) or 0
        if bytes(memoryview(buffer)[: len(_HEAP_START)]) == _HEAP_START:
            self._check_heap(start)
        return count

    def _check_heap(self, start: int) -> None:
        head = os.pread(self.fileno(), _HEAP.size, start).ljust(_HEAP.size, b"\0")
        (size,) = _HEAP.unpack(head)
        fits = _HEAP.size <= size <= os.fstat(self.fileno()).st_size - start
        if not (fits and _is_tiled(os.pread(self.fileno(), size, start))):
            raise ValueError("the heap that holds its text is corrupt")


def _is_tiled(heap: bytes) -> bool:
    """Whether distinct objects, and then the free space, fill a heap exactly."""
    offset, seen = _HEAP.size, set()
    while len(heap) - offset >= _OBJECT.size:
        index, size = _OBJECT.unpack_from(heap, offset)
        if index == 0:
            return bool(offset + size == len(heap))
        if index in seen:
            return False
        seen.add(index)
        offset += _OBJECT.size + -(-size // 8) * 8
    return offset <= len(heap)


def read_array(dataset: h5py.Dataset) -> NDArray[Any]:
    """A whole dataset. HDF5 alone would give zeros for a chunk that its index has lost."""
    if dataset.chunks is not None and dataset.size:
        starts = (range(0, n, step) for n, step in zip(dataset.shape, dataset.chunks, strict=True))
        for corner in itertools.product(*starts):
            skipped_filters, stored = dataset.id.read_direct_chunk(corner)
            if skipped_filters or not stored:
                raise ValueError(f"the index of {dataset.name} is corrupt")
    array: NDArray[Any] = dataset[()]
    return array


def text_checksum(texts: Iterable[str]) -> int:
    """The CRC-32 of these texts, each on a line."""
    return zlib.crc32("\n".join(texts).encode(errors="surrogateescape"))


def cause(error: BaseException) -> str:
    """What an error from h5py says, on one line."""
    return " ".join(str(error).strip("\"'").split()) or type(error).__name__


@contextmanager
def writing(
    path: str | os.PathLike[str], *, overwrite: bool, confirm: Callable[[], None] | None = None
) -> Iterator[tuple[h5py.File, Sink]]:
    """A new file, and the stream beneath it, which appears whole or not at all.

    HDF5 writes through a Python file, and so takes no lock.
    """
    with (
        replacing(path, overwrite=overwrite, confirm=confirm) as temporary,
        Sink(temporary) as sink,
    ):
        try:
            with create(sink) as file:
                yield file, sink
        finally:
            sink.check()


def create(stream: IO[bytes]) -> h5py.File:
    import h5py

    return h5py.File(stream, "w", libver=("v108", "v108"))


class Sink(io.FileIO):
    """A file that keeps write errors from HDF5, which cannot close cleanly after one."""

    def __init__(self, path: Path) -> None:
        super().__init__(path, "r+")
        self._failure: OSError | None = None

    def write(self, data: Any, /) -> int:
        rest = whole = memoryview(data).cast("B")
        try:
            while rest and self._failure is None:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self._failure = error.with_traceback(None)
        return len(whole)

    def truncate(self, size: int | None = None, /) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self._failure = self._failure or error
            return size or 0

    def check(self) -> None:
        """Raise the first error of a write, if there was one."""
        if self._failure is not None:
            raise self._failure


class Described(Protocol):
    @property
    def units(self) -> str: ...
    @property
    def description(self) -> str: ...


def write_dataset(group: h5py.Group, name: str, data: ArrayLike, about: Described) -> None:
    """Store an array with its units and description."""
    import h5py

    array = np.asarray(data)
    # Either way a checksum covers the numbers: that of gzip, or that of the dataset's header.
    if array.size > _COMPRESS_FROM:
        storage = {"compression": "gzip", "compression_opts": 1}
    else:
        in_header = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
        in_header.set_layout(h5py.h5d.COMPACT)
        storage = {"dcpl": in_header}
    dataset = group.create_dataset(name, data=array, **storage)
    dataset.attrs.update(units=about.units, description=about.description)
