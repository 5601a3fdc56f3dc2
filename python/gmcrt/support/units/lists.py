from gmcrt.support.units.conversion import split_list as split_list  # noqa: F401  # MOVED
