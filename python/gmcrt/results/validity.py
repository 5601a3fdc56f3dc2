from gmcrt.results.result import omitted as omitted  # MOVED
