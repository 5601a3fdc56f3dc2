from gmcrt.results.catalogue import PHYSICAL as PHYSICAL  # MOVED
