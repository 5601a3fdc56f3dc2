from gmcrt.results.photons import Ranges as Ranges  # MOVED
