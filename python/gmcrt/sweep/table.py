"""A sweep's directory: the index of the points that it is to hold, and their results as a table."""

import csv
import io
import json
import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gmcrt import results
from gmcrt.errors import InputError
from gmcrt.results import SCALARS, Estimate, Result
from gmcrt.support.files import remove_leftovers, replacing
from gmcrt.support.messages import quote, suggestion
from gmcrt.sweep.axes import Axes, Value, file_name, label, parse_axes, points

_DERIVED = ("tau0", "a_tau0", "w")
INDEX = "sweep.json"
_FORMAT = "gmcrt-sweep"
_VERSION = 1
_LONGEST_WRITE = 600.0  # seconds, allowing for a file server's clock


class SweepTable:
    """The scalars of every point of a sweep. A point not yet run has NaN.

    `table["force_multiplier"]` is an `Estimate` with one dimension for each axis, and any other
    column, such as `table["w"]` or `table["status"]`, is an array of that same shape.

    Attributes:
        directory: Where the result files are.
        axes: The values of each swept key.
        columns: One row per point, as `pandas.DataFrame` or `astropy.table.Table` takes them:
            the axes; tau0, a_tau0 and w; status ("complete", "partial" or "missing"); photons;
            biased (by core skipping); and each scalar followed by its `_error`.
    """

    def __init__(self, directory: Path, axes: Axes) -> None:
        self.directory = directory
        self.axes = {name: np.array(values) for name, values in axes.items()}
        self._biased: set[str] = set()
        rows = [self._row(point) for point in points(axes)]
        self.columns: dict[str, NDArray[Any]] = {
            name: np.array([row[name] for row in rows]) for name in rows[0]
        }

    def _row(self, point: Mapping[str, Value]) -> dict[str, object]:
        path = self.directory / file_name(point)
        result = results.load(path) if path.exists() else None
        row: dict[str, object] = dict(point)
        for name in _DERIVED:
            row.setdefault(name, getattr(result.model, name) if result else math.nan)
        row["status"] = "missing" if not result else "partial" if result.partial else "complete"
        row["photons"] = result.photons if result else 0
        row["biased"] = bool(result and result.biased)
        self._biased.update(result.biased if result else ())
        for name in SCALARS:
            known = result and result.has(name)
            estimate = getattr(result, name) if known else Estimate(math.nan, math.nan)
            row[name], row[f"{name}_error"] = estimate.value, estimate.error
        return row

    @property
    def shape(self) -> tuple[int, ...]:
        """The length of each axis."""
        return tuple(map(len, self.axes.values()))

    @property
    def complete(self) -> bool:
        """Whether every point has finished."""
        return bool(np.all(self.columns["status"] == "complete"))

    def __len__(self) -> int:
        return math.prod(self.shape)

    def __repr__(self) -> str:
        axes = " × ".join(f"{len(values)} {name}" for name, values in self.axes.items())
        finished = np.count_nonzero(self.columns["status"] == "complete")
        return f"<SweepTable of {axes}, {finished} of {len(self)} points complete>"

    def __getitem__(self, name: str) -> Any:
        if name not in self.columns:
            raise InputError(f"no column {quote(name)}{suggestion(str(name), self.columns)}")
        values = self.columns[name].reshape(self.shape)
        if name not in SCALARS:
            return values
        return Estimate(values, self[f"{name}_error"], biased=name in self._biased)

    def result(self, **point: object) -> Result:
        """The full result at one value of each axis, as in `table.result(tau0=1e6, w=5)`."""
        if point.keys() != self.axes.keys():
            raise InputError(f"name the point by {' and '.join(self.axes)}")
        (parsed,) = points(parse_axes({name: [value] for name, value in point.items()}))
        return results.load(self.directory / file_name(parsed))

    def to_csv(self) -> str:
        """The columns as CSV text."""
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(self.columns)
        columns = ([_cell(value) for value in column.tolist()] for column in self.columns.values())
        writer.writerows(zip(*columns, strict=True))
        return text.getvalue()


def _cell(value: object) -> object:
    # A spreadsheet would run a file name that starts like a formula.
    formula = isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r"))
    return f"'{value}" if formula else value


def load_sweep(directory: str | os.PathLike[str]) -> SweepTable:
    """Read the directory of a sweep, finished or not."""
    path = Path(directory).expanduser()
    return SweepTable(path, read_index(path))


def write_index(directory: Path, axes: Axes) -> None:
    """Record the axes. The tasks of a job array all write the same, so any of them may be last."""
    recorded = {
        name: [label(value) if isinstance(value, str) else value for value in values]
        for name, values in axes.items()
    }
    document = {"format": _FORMAT, "format_version": _VERSION, "axes": recorded}
    remove_leftovers(directory / INDEX, older_than=_LONGEST_WRITE)
    with replacing(directory / INDEX, overwrite=True) as temporary:
        temporary.write_text(json.dumps(document, indent=1) + "\n", encoding="ascii")


def read_index(directory: Path) -> Axes:
    """The axes of the sweep in a directory."""
    path = directory / INDEX
    try:
        document = json.loads(path.read_bytes())
        if document["format"] != _FORMAT:
            raise ValueError
        if document["format_version"] <= _VERSION:
            return parse_axes(document["axes"])
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{directory} is not a sweep's directory: it has no {INDEX}") from None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except (ValueError, LookupError, TypeError, RecursionError):
        raise InputError(f"{path} is not the index of a gmcrt sweep") from None
    raise InputError(f"{path} was written by a newer gmcrt: upgrade")
