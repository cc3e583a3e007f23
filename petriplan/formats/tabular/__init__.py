"""A net as tables, wherever they are kept: in a database, a workbook, CSV files or JSON."""
