"""A made-up coast with winter storms and a cyclone in most autumns, and the cyclones' tracks."""

from functools import cache

import numpy as np
import pandas as pd

POSITION = "25 N 80 W"
YEARS = range(1990, 2002)
# For each year that has one, when the cyclone is nearest, and the height that it raises.
CYCLONES = {
    pd.Timestamp(year, 9, 3 + year % 20, 12): height
    for year, height in zip(YEARS, (9, 0, 12, 7, 0, 15, 8, 10.5, 0, 6.5, 13, 7.5), strict=True)
    if height
}


@cache
def sea() -> pd.DataFrame:
    """Every three hours. Cyclones come from the south-east, with short periods for their height."""
    rng = np.random.default_rng(5)
    time = pd.date_range(f"{YEARS[0]}-01-01", f"{YEARS[-1]}-12-31 21:00", freq="3h")
    knots = np.arange(0, len(time) + 12, 12)

    def noise():
        return np.interp(np.arange(len(time)), knots, rng.normal(size=len(knots)))

    winter = 1 + 0.25 * np.cos(2 * np.pi * time.day_of_year.to_numpy() / 365)
    usual = winter * np.hypot(0.5, np.hypot(noise(), noise()))
    hours = (time.to_numpy()[:, None] - np.array(list(CYCLONES), "M8[s]")) / np.timedelta64(1, "h")
    raised = (np.exp(-((hours / 12) ** 2)) * list(CYCLONES.values())).max(axis=1)
    is_cyclone, hs = raised > usual, np.maximum(raised, usual)
    columns = {
        "time": time,
        "hs": hs.round(2),
        "mwd": (np.where(is_cyclone, 140 + 15 * noise(), 320 + 130 * noise()) % 360).round(),
        "tp": (np.where(is_cyclone, 3.6, 5.5) * np.sqrt(hs) * np.exp(0.05 * noise())).round(1),
        "cause": np.where(is_cyclone, "cyclone", "gale"),
    }
    return pd.DataFrame(columns)


def track(name, nearest, latitude=25.0, longitude=-80.0, status="HU", step=6, speed=0.25):
    """Due east along a parallel for four days, at `speed` degrees an hour."""
    hours = np.arange(-48, 49, step)
    return pd.DataFrame(
        {
            "name": name,
            "time": pd.Timestamp(nearest) + pd.to_timedelta(hours, "h"),
            "lat": latitude,
            "lon": longitude + speed * hours,
            "status": status,
        }
    )


def tracks():
    """Each year also has one that is far away, late in the season."""
    near = [track(f"NEAR{time.year}", time, 26.0) for time in CYCLONES]
    return near + [track("FAR", f"{year}-10-20", 12.0, -40.0) for year in YEARS]


def write_hurdat(path, tracks):
    lines = []
    for number, fixes in enumerate(tracks):
        lines.append(f"AL{number:02d}{fixes.time[0].year}, {fixes.name[0]:>18}, {len(fixes):>6},")
        for fix in fixes.itertuples():
            east = (fix.lon + 180) % 360 - 180
            latitude = f"{abs(fix.lat):.1f}{'S' if fix.lat < 0 else 'N'}"
            longitude = f"{abs(east):.1f}{'W' if east < 0 else 'E'}"
            place = f"{fix.status}, {latitude}, {longitude:>6}"
            lines.append(f"{fix.time:%Y%m%d, %H%M},  , {place},  90, -999,")
    path.write_text("\n".join(lines) + "\n")
    return path
