"""From a series of sea states to its storms."""
