from gmcrt.tables.spectral import read_curve as read_curve  # noqa: F401  # MOVED
