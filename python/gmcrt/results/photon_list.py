from gmcrt.results.photons import PHOTON_DTYPE as PHOTON_DTYPE  # MOVED
