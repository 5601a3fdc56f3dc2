"""Any table, from a file or an object, as named columns with their units and its comments.

Nothing here knows what the columns mean. A `Schema` says just enough to find the table.
"""

from gmcrt.inputs.tables.read import open_table, read_file, read_object
from gmcrt.inputs.tables.table import Column, Comment, Schema, Table

__all__ = ["Column", "Comment", "Schema", "Table", "open_table", "read_file", "read_object"]
