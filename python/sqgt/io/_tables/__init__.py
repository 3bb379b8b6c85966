"""From the bytes of a text file or workbook to rows of cells, and what a cell says."""
