"""Tabulated radial profiles, from arrays, text or HDF5."""

from gmcrt.profile._profile import Profile
from gmcrt.profile._read import read_profile

__all__ = ["Profile", "read_profile"]
