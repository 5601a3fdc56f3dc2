"""Mock observations: a result at a redshift, through the IGM and an instrument."""

from gmcrt.telescope.observation import Observation, observe
from gmcrt.telescope.transmission import Transmission

__all__ = ["Observation", "Transmission", "observe"]
