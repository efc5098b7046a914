"""The time of each row: which columns hold it, and how it is written."""
