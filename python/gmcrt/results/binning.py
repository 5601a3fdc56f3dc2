from gmcrt.results.spectrum import joined_edges as joined_edges  # MOVED
