"""Long computations as generators, so that a caller can share time among them or drop one."""

from collections.abc import Generator
from typing import TypeVar, cast

Result = TypeVar("Result")

Job = Generator[None, None, Result]  # yields whenever it is safe to pause


def finish(job: Job[Result]) -> Result:
    """Run a job to its end."""
    try:
        while True:
            next(job)
    except StopIteration as stop:
        return cast(Result, stop.value)
