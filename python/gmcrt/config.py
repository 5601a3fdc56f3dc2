"""The public path of `gmcrt.inputs.config`."""

from gmcrt.inputs.config import read_config, resolve

__all__ = ["read_config", "resolve"]
