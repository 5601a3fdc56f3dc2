from gmcrt.results.sums import package_version as package_version  # MOVED
