"""Tabulated radial profiles, from arrays, text or HDF5."""

from gmcrt.inputs.profile.profile import Profile
from gmcrt.inputs.profile.read import read_profile

__all__ = ["Profile", "read_profile"]
