"""Users' tables: CSV and xlsx in, with units; CSV, xlsx and JSON out.

`reader.read_table` takes these steps, and returns a `sheet.Sheet`:

1. `cells` or `workbook` cuts the file into rows.
2. `reader` finds the header, and sorts the other rows into data, units and remarks.
3. `columns` matches each header to a field, as `headers` reads it.
4. `column_units` gathers every statement of a column's unit, and refuses it if they disagree.
"""
