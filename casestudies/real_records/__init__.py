"""The fits, judged by real records."""
