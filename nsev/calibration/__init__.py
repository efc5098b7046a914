"""Calibrating a hindcast to measurements.

`pairing` sets the two records side by side, `peaks` finds their storms, and `fitting` gives the
`relation` between them. The `result` scales a series, and travels in its provenance. The
`adjustment` then gives each draw of a fit a calibration of its own.
"""

from nsev.calibration.measurements import calibrate
from nsev.calibration.result import Calibration

__all__ = ["Calibration", "calibrate"]
