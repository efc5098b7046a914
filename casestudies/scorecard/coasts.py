"""Wave climates with a tide, and with a surge that follows their storms.

python -m casestudies.scorecard.coasts > coast.csv
"""

import sys
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import signal

import nsev
from casestudies.scorecard.climates import CLIMATES, SLOT_HOURS, START, YEAR_HOURS, Climate
from nsev.core.arrays import Floats

# Degrees an hour; and how the moon's node changes the amplitude, and the phase in degrees.
_CONSTITUENTS = {
    "M2": (28.9841042, -0.037, -2.1),
    "S2": (30.0, 0.0, 0.0),
    "N2": (28.4397295, -0.037, -2.1),
    "K1": (15.0410686, 0.115, -8.9),
    "O1": (13.9430356, 0.187, 10.8),
    "SA": (0.0410686, 0.0, 0.0),
}
_NODE_AT_START, _NODE_IN_A_YEAR = 299.1, -19.341
_LAG_HOURS = 3


@dataclass(frozen=True, kw_only=True)
class Coast:
    """The surge is `surge` metres in a westerly Hs of 10 m, and grows as Hs to the `power`."""

    climate: Climate
    amplitudes: dict[str, float]
    surge: float
    power: float = 1.0
    weather: float = 0.1  # the deviation of the surge that has nothing to do with the waves

    def tide(self, hours: Floats) -> Floats:
        node = np.radians(_NODE_AT_START + _NODE_IN_A_YEAR * hours / YEAR_HOURS)
        cosine, sine, tide = np.cos(node), np.sin(node), np.zeros(len(hours))
        for place, (name, (speed, swell, turn)) in enumerate(_CONSTITUENTS.items()):
            angle = np.radians(speed * hours + turn * sine + 70 * place)
            tide += self.amplitudes.get(name, 0.0) * (1 + swell * cosine) * np.cos(angle)
        return tide

    def frame(self, seed: int, years: int) -> pd.DataFrame:
        """Hourly sea states, with their `surge`, `tide` and `level`."""
        frame = self.climate.frame(seed, years=years, step=1)
        rng, count = np.random.default_rng([seed, 26]), len(frame)
        onshore = 0.6 + 0.4 * np.cos(np.radians(frame["direction"].to_numpy() - 270))
        luck = rng.lognormal(0, 0.2, -(-count // SLOT_HOURS)).repeat(SLOT_HOURS)[:count]
        driven = self.surge * (frame["hs"].to_numpy() / 10) ** self.power * onshore * luck
        weather = signal.lfilter([1], np.poly([0.9, 0.9]), rng.normal(size=count))
        frame["surge"] = np.roll(driven, _LAG_HOURS) + self.weather * weather / weather.std()
        frame["tide"] = self.tide((frame["time"].to_numpy() - START) / np.timedelta64(1, "h"))
        return frame.assign(level=frame["surge"] + frame["tide"])

    def series(self, seed: int, years: int) -> nsev.Series:
        return as_series(self.frame(seed, years))


def as_series(frame: pd.DataFrame, *, with_tide: bool = False) -> nsev.Series:
    tide = {"tide": frame["tide"].to_numpy()} if with_tide else {}
    level = nsev.Series(time=frame["time"], value=frame["level"], direction=None, associated=tide)
    return nsev.Series(
        time=frame["time"],
        value=frame["hs"],
        direction=frame["direction"],
        associated={name: frame[name].to_numpy() for name in ("tp", "tm01", "tm02", "wind_speed")},
        further={"water_level": level},
    )


_SEASONAL = CLIMATES["seasonal"]
COASTS = {
    "shelf": Coast(
        climate=_SEASONAL,
        amplitudes={"M2": 1.0, "S2": 0.3, "N2": 0.2, "K1": 0.1, "O1": 0.08, "SA": 0.08},
        surge=1.2,
        power=2.0,
    ),
    "large_tide": Coast(
        climate=replace(_SEASONAL, size=lambda rarity: 0.6 * _SEASONAL.size(rarity)),
        amplitudes={"M2": 3.0, "S2": 1.0, "N2": 0.55, "K1": 0.1, "O1": 0.08, "SA": 0.08},
        surge=1.5,
    ),
    "diurnal": Coast(
        climate=CLIMATES["monsoon"],
        amplitudes={"M2": 0.2, "S2": 0.08, "K1": 0.45, "O1": 0.35, "SA": 0.2},
        surge=1.0,
        weather=0.06,
    ),
}


if __name__ == "__main__":
    record = COASTS["shelf"].frame(1, 25)
    record["level (m)"] = record["level"] + 1.7  # above a chart datum
    record = record[["time", "hs", "direction", "tp", "tm02", "level (m)"]]
    record.to_csv(sys.stdout, index=False, float_format="%.3f")
