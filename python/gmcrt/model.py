"""The public path of `gmcrt.inputs.model`."""

from gmcrt.inputs.model import Model

__all__ = ["Model"]
