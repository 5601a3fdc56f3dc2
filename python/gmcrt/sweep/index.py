"""sweep.json, which says what points a sweep's directory is meant to hold."""

import json
from pathlib import Path

from gmcrt.errors import InputError
from gmcrt.support.files import remove_leftovers, replacing
from gmcrt.sweep.axes import Axes, label, parse_axes

NAME = "sweep.json"
_FORMAT = "gmcrt-sweep"
_VERSION = 1
_LONGEST_WRITE = 600.0  # seconds, allowing for a file server's clock


def write_index(directory: Path, axes: Axes) -> None:
    """Record the axes. The tasks of a job array all write the same, so any of them may be last."""
    recorded = {
        name: [label(value) if isinstance(value, str) else value for value in values]
        for name, values in axes.items()
    }
    document = {"format": _FORMAT, "format_version": _VERSION, "axes": recorded}
    remove_leftovers(directory / NAME, older_than=_LONGEST_WRITE)
    with replacing(directory / NAME, overwrite=True) as temporary:
        temporary.write_text(json.dumps(document, indent=1) + "\n", encoding="ascii")


def read_index(directory: Path) -> Axes:
    """The axes of the sweep in a directory."""
    path = directory / NAME
    try:
        document = json.loads(path.read_bytes())
        if document["format"] != _FORMAT:
            raise ValueError
        if document["format_version"] <= _VERSION:
            return parse_axes(document["axes"])
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{directory} is not a sweep's directory: it has no {NAME}") from None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except (ValueError, LookupError, TypeError, RecursionError):
        raise InputError(f"{path} is not the index of a gmcrt sweep") from None
    raise InputError(f"{path} was written by a newer gmcrt: upgrade")
