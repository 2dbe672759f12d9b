"""Comparisons whose tolerance comes from the standard error. Samples run along the first axis."""

import numpy as np

LIMIT = 4.5  # standard errors; a right model passes all but once in 150,000 times


def squared_error(samples):
    """Return the square of the standard error of the mean."""
    return np.var(samples, axis=0, ddof=1) / len(samples)


def largest_score(difference, variance):
    """Return the largest difference in standard errors. No difference scores 0 at no variance."""
    return np.max(np.abs(difference) / np.sqrt(variance + 1e-24))


def matches(samples, exact, allowance=0.0):
    """Return whether the mean agrees with `exact`, which may itself be off by `allowance`."""
    difference = np.abs(np.mean(samples, axis=0) - exact)
    excess = np.maximum(difference - allowance, 0)
    return largest_score(excess, squared_error(samples)) < LIMIT


def agree(first, second):
    """Return whether two independent sets of samples have the same means."""
    difference = np.mean(first, axis=0) - np.mean(second, axis=0)
    return largest_score(difference, squared_error(first) + squared_error(second)) < LIMIT


def with_spread(samples):
    """Return the samples beside their squared deviations, so that variances are compared too."""
    samples = np.reshape(samples, (len(samples), -1))
    return np.hstack([samples, (samples - samples.mean(axis=0)) ** 2])
