from gmcrt.results.observers import within as within  # MOVED
