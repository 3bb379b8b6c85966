"""The largest tables that are read. Each fits in 2 GiB of memory."""

MAX_TABLE_BYTES = 64 << 20
MAX_LINES = 1_000_000
MAX_CELLS = 16_000_000
MAX_RESULT_CELLS = 1_000_000
MAX_SHEET_CELLS = 4_000_000
MAX_UNPACKED_BYTES = 256 << 20
