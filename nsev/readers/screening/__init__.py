"""What must be dropped or doubted: bad values, flags, and a record that is biased."""
