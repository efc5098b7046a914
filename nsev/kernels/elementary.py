"""Logarithm and exponential on lanes, to their own precision. The C library's do not vectorise."""

import math

from nsev.kernels.compiling import inlined
from nsev.kernels.lanes import (
    Lanes,
    binary_exponent,
    is_single,
    maximum,
    minimum,
    power_of_two,
    where,
)

_LOG_2 = math.log(2.0)
_ROOT_2 = math.sqrt(2.0)
# log 2 in two parts, the first so short that its multiples are exact.
_LOG_2_HEAD = 0.693145751953125
_LOG_2_TAIL = 1.4286068203094173e-06


@inlined
def log(x: Lanes) -> Lanes:
    """For 1e-300 < x < 1e300 only. With x = m·2ᵏ, log m = 2 artanh((m − 1)/(m + 1))."""
    k = binary_exponent(x * _ROOT_2)
    m = x * power_of_two(-k)
    return _log_of_parts(k, (m - 1.0) / (m + 1.0))


@inlined
def log1p(x: Lanes) -> Lanes:
    """log(1 + x). Near 0, m − 1 is x itself, so nothing is lost to rounding."""
    k = binary_exponent(x * _ROOT_2 + _ROOT_2)
    halving = power_of_two(-k)
    above_one = x * halving + (halving - 1.0)
    return _log_of_parts(k, above_one / (above_one + 2.0))


@inlined
def _log_of_parts(k: Lanes, s: Lanes) -> Lanes:
    t = s * s
    if is_single(s):
        return k * _LOG_2 + s * (2.0 + t * (2 / 3 + t * (2 / 5 + t * (2 / 7))))
    t2 = t * t
    even = 2.0 + t2 * (2 / 5 + t2 * (2 / 9 + t2 * (2 / 13 + t2 * (2 / 17))))
    odd = 2 / 3 + t2 * (2 / 7 + t2 * (2 / 11 + t2 * (2 / 15 + t2 * (2 / 19))))
    return k * _LOG_2 + s * (even + t * odd)


@inlined
def log1p_ratio(x: Lanes) -> Lanes:
    """log(1 + x)/x for x > −1, and 1 at 0. Dividing by the rounded x cancels its rounding."""
    rounded = (1.0 + x) - 1.0
    return where(rounded == 0.0, 1.0, log(1.0 + x) / rounded)


@inlined
def exp(x: Lanes) -> Lanes:
    """With x cut off at ±700, or ±50 if single: 2ᵏ times the Taylor series of what remains."""
    most, rounder = (50.0, 1.5 * 2.0**23) if is_single(x) else (700.0, 1.5 * 2.0**52)
    x = minimum(most, maximum(-most, x))
    k = (x * (1 / _LOG_2) + rounder) - rounder
    r = x - k * _LOG_2_HEAD - k * _LOG_2_TAIL
    t = r * r
    if is_single(x):
        even = 1.0 + t * (1 / 2 + t * (1 / 24 + t * (1 / 720)))
        return (even + r * (1.0 + t * (1 / 6 + t * (1 / 120)))) * power_of_two(k)
    even = 1 / 720 + t * (1 / 40320 + t * (1 / 3628800 + t * (1 / 479001600)))
    odd = 1 / 5040 + t * (1 / 362880 + t * (1 / 39916800))
    even = 1.0 + t * (1 / 2 + t * (1 / 24 + t * even))
    odd = 1.0 + t * (1 / 6 + t * (1 / 120 + t * odd))
    return (even + r * odd) * power_of_two(k)
