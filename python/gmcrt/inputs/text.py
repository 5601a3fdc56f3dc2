from gmcrt.tables.read import decode as decode  # noqa: F401  # MOVED
from gmcrt.tables.read import read_bytes as read_bytes  # noqa: F401  # MOVED
