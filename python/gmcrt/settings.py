"""The public path of `gmcrt.inputs.settings`."""

from gmcrt.inputs.settings import Settings

__all__ = ["Settings"]
