"""Estimates with their 95% confidence intervals."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import stdtrit


def wilson_interval(hits: int, runs: int) -> tuple[float, float, float]:
    """A share, and Wilson's 95% interval."""
    # Written out because scipy.stats, which has it, would add half a second to every start.
    square = 1.959964**2
    centre = (hits + square / 2) / (runs + square)
    half = math.sqrt(square * (hits * (runs - hits) / runs + square / 4)) / (runs + square)
    return hits / runs, max(centre - half, 0.0), min(centre + half, 1.0)


def describe_share(hits: int, runs: int) -> str:
    _, low, high = wilson_interval(hits, runs)
    return f"{hits} of {runs} runs ({low:.0%} to {high:.0%})"


def confidence_half_width(samples: Sequence[float] | np.ndarray) -> float:
    """Half the 95% confidence interval of the mean; 0 for one sample."""
    count = len(samples)
    return (
        float(stdtrit(count - 1, 0.975) * np.std(samples, ddof=1) / count**0.5)
        if count > 1
        else 0.0
    )


def describe_mean(samples: Sequence[float] | np.ndarray) -> str:
    error = (
        f"± {float(f'{confidence_half_width(samples):.1g}'):g}" if len(samples) > 1 else "(one run)"
    )
    return f"{np.mean(samples):.4g} {error}"
