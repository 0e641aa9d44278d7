"""Text itself: the lines of a file, a gzip or a workbook, and the spelling of dates and numbers."""
