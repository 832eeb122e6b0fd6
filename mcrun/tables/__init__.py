"""Read the data files that people save."""

from mcrun.tables.files import numbers_in_order, read_table
from mcrun.tables.reading import Reading
from mcrun.tables.table import Table

__all__ = ["Reading", "Table", "numbers_in_order", "read_table"]
