"""Tables as people save them: CSV files, workbooks, and zips or folders of them.

bytes → Page (rows of cells) → Sheet (headers and columns) → Part (what they mean)
      → Reading (schema columns) → Network
"""

from opf.formats.tables.headers import header_key
from opf.formats.tables.sheet import Sheet, read_sheet
from opf.formats.tables.writing import csv_bytes, workbook_bytes

__all__ = ["Sheet", "csv_bytes", "header_key", "read_sheet", "workbook_bytes"]
