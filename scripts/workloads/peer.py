"""metocean-stats' side of the tables in ours.py. It runs in an environment of its own."""

import numpy as np
import pandas as pd
from metocean_stats.tables import extreme, general

frame = pd.read_csv("frame.csv", index_col=0, parse_dates=True)


def extremes() -> None:
    extreme.table_directional_return_periods(frame.copy(), "hs", "dir")
    extreme.table_monthly_return_periods(frame.copy(), "hs")
    extreme.table_tp_for_rv_hs(frame.copy(), "hs", "tp")
    extreme.table_Hmax_crest_return_periods(frame.copy(), "hs", "tp", depth=200)


def everyday() -> None:
    general.scatter_diagram(frame.copy(), "hs", 1, "tp", 1)
    general.table_monthly_non_exceedance(frame.copy(), "hs", 0.5)
    general.table_directional_non_exceedance(frame.copy(), "hs", 0.5, "dir")


def windows() -> None:
    sea = pd.DataFrame({"hs": np.load("hs.npy")})
    sea.index = pd.date_range("1970", periods=len(sea), freq="h")
    limits = [1, 1.25, 1.5, 1.75, 2, 2.25, 2.5, 3, 3.5, 4]
    general.table_weather_window_thresholds(sea, "hs", limits, [6, 12, 24, 48, 72])
