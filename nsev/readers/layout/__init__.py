"""Lines of text to cells: separators, headers, legends and ragged rows."""
