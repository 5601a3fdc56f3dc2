"""The public path of `gmcrt.inputs.profile`."""

from gmcrt.inputs.profile import Profile, read_profile

__all__ = ["Profile", "read_profile"]
