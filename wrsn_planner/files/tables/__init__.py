"""Read a table, in any format, as values in SI units. `reader.py` runs the four stages:

1. `decode.py` turns a file's bytes into rows of cells, with one of the `formats`.
2. `body.py` finds the table among those rows, and its header.
3. `columns.py` says what each column holds, and in which unit.
4. `values.py` reads the cells as numbers.

A `Schema` says which columns to look for. Whatever is assumed or left out on the way is noted in `Remarks`.
"""
