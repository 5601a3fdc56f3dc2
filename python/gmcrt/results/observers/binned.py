from gmcrt.results.spectrum import spectrum_of as velocity_spectrum  # noqa: F401  # MOVED
from gmcrt.results.spectrum import velocity_edges as velocity_edges  # MOVED
