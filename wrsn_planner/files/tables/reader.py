"""Read a table file, stage by stage."""

from .body import find_body
from .columns import name_columns
from .decode import TableFile, decode_sheet
from .options import TableOptions
from .remarks import Remarks
from .schema import Schema
from .values import Table, read_values


def read_table(file: TableFile, schema: Schema, options: TableOptions) -> Table:
    """Return the table in a file. Call it through `with_remedies`, so that an error names the flag that helps."""
    sheet = decode_sheet(file, schema, options)
    remarks = Remarks(sheet)
    body = find_body(sheet, schema, options, remarks)
    columns = name_columns(body, schema, options, remarks)
    return read_values(body, columns, schema, options, remarks)
