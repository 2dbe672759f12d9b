"""Estimates with their 95% confidence intervals."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

_NORMAL_QUANTILE = 1.959964  # at 97.5%, for a two-sided 95% interval


class Proportion(NamedTuple):
    """An estimated proportion, and the ends of its 95% confidence interval."""

    estimate: float
    low: float
    high: float


def wilson_interval(hits: int, runs: int) -> Proportion:
    """Return hits / runs, with Wilson's score interval."""
    # Written out because scipy.stats, which has it, would add half a second to every start.
    z_squared = _NORMAL_QUANTILE**2
    centre = (hits + z_squared / 2) / (runs + z_squared)
    variance = hits * (runs - hits) / runs
    half_width = math.sqrt(z_squared * (variance + z_squared / 4)) / (runs + z_squared)
    return Proportion(hits / runs, max(centre - half_width, 0.0), min(centre + half_width, 1.0))


def describe_share(hits: int, runs: int) -> str:
    """Return text such as "3 of 4 runs (30% to 95%)"."""
    share = wilson_interval(hits, runs)
    return f"{hits} of {runs} runs ({share.low:.0%} to {share.high:.0%})"


def confidence_half_width(samples: Sequence[float] | np.ndarray) -> float:
    """Return half the width of Student's 95% interval for the mean, or 0 for one sample."""
    count = len(samples)
    if count <= 1:
        return 0.0
    t_quantile = stdtrit(count - 1, 0.975)
    return float(t_quantile * np.std(samples, ddof=1) / count**0.5)


def describe_mean(samples: Sequence[float] | np.ndarray) -> str:
    """Return text such as "0.1984 ± 0.002", with the error to one significant figure."""
    mean = np.mean(samples)
    if len(samples) <= 1:
        return f"{mean:.4g} (one run)"
    # Reading it back as a number gives 20 where the format alone would give 2e+01.
    error = float(f"{confidence_half_width(samples):.1g}")
    return f"{mean:.4g} ± {error:g}"
