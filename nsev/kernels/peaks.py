"""Separate peaks within a run of high sea states."""

from nsev.core.arrays import Floats, Ints
from nsev.kernels.compiling import kernel


@kernel
def mark_troughs(
    hours: Floats, value: Floats, run_start: Ints, apart: float, depth: float, is_trough: Ints
) -> None:
    """Mark the lowest record between each separate peak and the higher seas beside it.

    A peak is separate if, on each side, any higher record in its run is `apart` hours away, with
    a fall to `depth` times the peak on the way. Of equal records the earlier counts as higher.
    """
    for run in range(len(run_start) - 1):
        first, stop = run_start[run], run_start[run + 1]
        for peak in range(first, stop):
            if peak + 1 < stop and value[peak + 1] > value[peak]:
                continue
            left, left_trough = peak - 1, peak
            while left >= first and value[left] < value[peak]:
                left_trough = left if value[left] <= value[left_trough] else left_trough
                left -= 1
            if left >= first and (
                hours[peak] - hours[left] < apart or value[left_trough] > depth * value[peak]
            ):
                continue
            right, right_trough = peak + 1, peak
            while right < stop and value[right] <= value[peak]:
                right_trough = right if value[right] < value[right_trough] else right_trough
                right += 1
            if right < stop and (
                hours[right] - hours[peak] < apart or value[right_trough] > depth * value[peak]
            ):
                continue
            if left >= first:
                is_trough[left_trough] = 1
            if right < stop:
                is_trough[right_trough] = 1
