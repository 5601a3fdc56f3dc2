from gmcrt.results.result import tallies as tallies  # MOVED
from gmcrt.results.tallied import map_tallies as maps  # noqa: F401  # MOVED
