"""Radial profiles: what the columns of a table mean, and the checked result."""

from gmcrt.inputs.profile.profile import Profile
from gmcrt.inputs.profile.read import read_profile

__all__ = ["Profile", "read_profile"]
