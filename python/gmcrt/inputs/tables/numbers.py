from gmcrt.tables.text import is_number as is_number  # noqa: F401  # MOVED
