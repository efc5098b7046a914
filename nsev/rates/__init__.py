"""The yearly rate at which a level is exceeded in a region, and the estimators that invert it."""
