"""How much input is accepted. Each limit lies well above real use; docs/reference/data-files.md lists them."""

MB = 1_000_000
GB = 1_000 * MB

MOST_TEXT_BYTES = 50 * MB  # A scenario or a contract book.
MOST_TABLE_BYTES = 2 * GB  # A table that is held whole, once unzipped. AEMO's reports are streamed instead.
MOST_TABLE_CELLS = 500_000_000  # Parquet can describe far more cells than it has bytes.
MOST_WORKBOOK_CELLS = 20_000_000
MOST_WORKBOOK_BYTES = 350 * MB  # The text of its cells, as it is held.
MOST_SHEET_COLUMN_BYTES = 50 * MB  # Reading a column copies it several times.
MOST_SHEET_ROWS = 2**20  # As in Excel.
MOST_BOOK_CELLS = 400_000  # In a workbook of contracts, where each cell remembers its place.
MOST_STACKED_BYTES = 100 * MB  # A table with a column for each period, as rows: 150 years of half-hours.
MOST_COLUMNS = 20_000
MOST_LINE_BYTES = 4 * MB
MOST_TITLE_ROWS = 100
MOST_SERIES_ROWS = 20_000_000  # Once gaps are filled: 190 years of five-minute intervals.

MOST_UNZIPPED_BYTES = 1_000 * GB  # From one file. A month of AEMO's bids is some tens of GB.
MOST_UNZIP_RATIO = 400  # AEMO's bids unzip to about 30 times their size; a zip bomb, to 1,000 or more.
RATIO_FREE_BYTES = 64 * MB  # Less than this is harmless at any ratio.
MOST_ARCHIVE_DEPTH = 6  # AEMO's deepest is a zip of zips.
MOST_MEMBERS = 2_000_000  # Files in one folder or archive. A year of five-minute reports has 105,120.


def size_in_words(size_bytes: float) -> str:
    """A size for a message: "20 MB"."""
    for unit, name in ((GB, "GB"), (MB, "MB"), (1_000, "kB")):
        if size_bytes >= unit:
            return f"{size_bytes / unit:,.1f}".removesuffix(".0") + f" {name}"
    return f"{size_bytes:.0f} bytes"
