"""Many points to one netCDF file.

`places` says where the points lie and cuts them into tiles. A task loads one tile (`tiles`), and
turns each point's tables into arrays (`fitting`). `writing` and `maps` put the tiles together.
"""
