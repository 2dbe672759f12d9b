"""What a threshold search reports, while it runs and when it has finished."""

from typing import NotRequired, TypedDict


class TestedValue(TypedDict):
    """The runs at one value of the parameter."""

    at: float
    runs: int
    left: float  # the mean of their density ratios
    error: float  # half the 95% confidence interval of that mean; 0 for two runs


class SimulatedThreshold(TypedDict):
    at: float
    interval: list[float | None]


class ThresholdProgress(TypedDict):
    """What is known while a search runs."""

    parameter: str
    range: list[float]
    tests: list[TestedValue]


# The hyphen in a key needs this form.
_TheoryThresholds = TypedDict(
    "_TheoryThresholds", {"mean-field": float | None, "pair": float | None}
)


class ThresholdResult(ThresholdProgress, _TheoryThresholds):
    """The dictionary that `threshold` returns.

    Attributes:
        parameter: The name of the parameter that was varied.
        simulation: The threshold, `at`, and the two ends of its 95% `interval`. An end is `None`
            if it was not found within the range.
        mean-field: The mean field's threshold that is nearest to the simulation's, or `None`.
        pair: The same for the pair approximation.
        range: The ends of the range that was searched.
        tests: A list with each value tried, `at`, and its number of `runs`. `left` is their mean of
            density(until) / density(until / 8), and `error` half its 95% interval, or 0 for two runs.
        incomplete: Only if a theory's solver gave up. A list of what is missing, in words.
    """

    simulation: SimulatedThreshold
    incomplete: NotRequired[list[str]]
