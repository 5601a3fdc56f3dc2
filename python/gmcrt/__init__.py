"""Monte Carlo transfer of Lyman-α and metal doublets in moving gas, from spheres to snapshots.

Names are imported when first used, so an MPI rank never loads the plotting code and
`gmcrt.analytic` works without the compiled kernel.
"""

import importlib
from typing import TYPE_CHECKING

from gmcrt.driver import connect as _connect
from gmcrt.errors import GmcrtError, InputError, InputWarning

if TYPE_CHECKING:
    from gmcrt import analytic, cosmology, destruction, dust, line, telescope
    from gmcrt.analysis import compare
    from gmcrt.driver.signals import Interrupted
    from gmcrt.driver.simulate import simulate
    from gmcrt.driver.solver import Solver
    from gmcrt.fitting import Fit, fit, load_fit, read_spectrum
    from gmcrt.mesh import Mesh
    from gmcrt.model import Model
    from gmcrt.profile import Profile
    from gmcrt.results import Estimate, Result, load, merge
    from gmcrt.settings import Settings
    from gmcrt.sweep.run import simulate_sweep
    from gmcrt.sweep.table import SweepTable, load_sweep

__all__ = [
    "Estimate",
    "Fit",
    "GmcrtError",
    "InputError",
    "InputWarning",
    "Interrupted",
    "Mesh",
    "Model",
    "Profile",
    "Result",
    "Settings",
    "Solver",
    "SweepTable",
    "analytic",
    "compare",
    "cosmology",
    "destruction",
    "dust",
    "fit",
    "line",
    "load",
    "load_fit",
    "load_sweep",
    "merge",
    "read_spectrum",
    "simulate",
    "simulate_sweep",
    "telescope",
]

_MODULES = (
    "analysis",
    "analytic",
    "config",
    "cosmology",
    "destruction",
    "dust",
    "fitting",
    "keys",
    "line",
    "mesh",
    "model",
    "paper",
    "profile",
    "results",
    "settings",
    "telescope",
)
_HOMES = {
    "Estimate": "results",
    "Fit": "fitting",
    "Interrupted": "driver.signals",
    "Mesh": "mesh",
    "Model": "model",
    "Profile": "profile",
    "Result": "results",
    "Settings": "settings",
    "Solver": "driver.solver",
    "SweepTable": "sweep.table",
    "compare": "analysis",
    "fit": "fitting",
    "load": "results",
    "load_fit": "fitting",
    "load_sweep": "sweep.table",
    "merge": "results",
    "read_spectrum": "fitting",
    "simulate": "driver.simulate",
    "simulate_sweep": "sweep.run",
}

_connect.abort_job_on_uncaught_errors()

# Type checkers would take a module-level __getattr__ to mean that any name exists.
if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in _MODULES:
            return importlib.import_module(f"gmcrt.{name}")
        if name in _HOMES:
            return getattr(importlib.import_module(f"gmcrt.{_HOMES[name]}"), name)
        if name == "__version__":
            return importlib.import_module("gmcrt.results.sums").package_version()
        raise AttributeError(f"module 'gmcrt' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
