"""Tables: the one reader, the layer that works out what each column is, and the writers.

`read` finds a table's cells. `headings` and `roles` say what a column is, `yearly` and `series` sort series by year,
and a `Reading` keeps the account of what an analysis used.
"""

from refpoints.core.tables.cells import normalise
from refpoints.core.tables.read import TableSource, read_table
from refpoints.core.tables.reading import Reading, TableAccount, Where
from refpoints.core.tables.table import Table

__all__ = ["Reading", "Table", "TableAccount", "TableSource", "Where", "normalise", "read_table"]
