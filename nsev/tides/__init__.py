"""A record of water levels, parted into mean level, tide and surge."""
