"""Comparisons whose tolerance comes from the standard error. Samples run along the first axis."""

import numpy as np

LIMIT = 4.5  # standard errors; a right model passes all but once in 150,000 times


def squared_error(samples):
    return np.var(samples, axis=0, ddof=1) / len(samples)


def largest_score(difference, variance):
    return np.max(np.abs(difference) / np.sqrt(variance + 1e-24))


def matches(samples, exact, allowance=0.0):
    """Whether the mean agrees with `exact`, which may itself be off by `allowance`."""
    excess = np.maximum(np.abs(np.mean(samples, axis=0) - exact) - allowance, 0)
    return largest_score(excess, squared_error(samples)) < LIMIT


def agree(first, second):
    difference = np.mean(first, axis=0) - np.mean(second, axis=0)
    return largest_score(difference, squared_error(first) + squared_error(second)) < LIMIT


def with_spread(samples):
    """The samples beside their squared deviations, so that a comparison covers variances too."""
    samples = np.reshape(samples, (len(samples), -1))
    return np.hstack([samples, (samples - samples.mean(axis=0)) ** 2])
