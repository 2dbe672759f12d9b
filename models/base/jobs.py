"""Long computations as generators, so that a caller can share time among them or drop one."""

from collections.abc import Generator
from typing import Any, TypeVar, cast

Result = TypeVar("Result")

# A job yields whenever it is safe to pause: None, or a draft of its result. It returns the result.
Job = Generator[Any, None, Result]


def run_to_end(job: Job[Result]) -> Result:
    """Run a job without a pause, and return its result."""
    try:
        while True:
            next(job)
    except StopIteration as stop:
        return cast(Result, stop.value)
