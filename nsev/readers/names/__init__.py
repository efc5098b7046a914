"""What a column holds, by its name, and which column to take."""
