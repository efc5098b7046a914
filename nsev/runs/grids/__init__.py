"""Many points to one netCDF file.

`areas` finds the points in the files, and `places` cuts them into tiles. A task loads one tile
(`tiles`), and turns each point's tables into arrays (`fitting`). `writing` and `maps` put the tiles
together.
"""
