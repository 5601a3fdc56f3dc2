from gmcrt.tables.spectral import SourceTable as SourceTable  # noqa: F401  # MOVED
from gmcrt.tables.spectral import as_source_table as as_source_table  # noqa: F401  # MOVED
