from gmcrt.results.grid import SPOKES as SPOKES  # MOVED
from gmcrt.results.grid import Cameras as Cameras  # MOVED
