"""Charts and marks as data that JSON can hold, and back."""

from typing import Any, TypedDict

import numpy as np

from quadrat.models.base.charts import Axis, Chart, Mark

Fields = dict[str, Any]  # of a Mark or an Axis, by name


class ChartJson(TypedDict):
    """A Chart, with its axes and marks as their fields."""

    x: Fields
    y: Fields
    marks: list[Fields]


def write_mark(mark: Mark) -> Fields:
    """Return a mark's fields, with its coordinates as lists. `Mark(**fields)` restores it."""
    return {
        **vars(mark),
        "x": np.asarray(mark.x, dtype=float).tolist(),
        "y": np.asarray(mark.y, dtype=float).tolist(),
    }


def write_chart(chart: Chart) -> ChartJson:
    marks = [write_mark(mark) for mark in chart.marks]
    return ChartJson(x=vars(chart.x), y=vars(chart.y), marks=marks)


def read_chart(written: ChartJson) -> Chart:
    marks = [Mark(**fields) for fields in written["marks"]]
    return Chart(Axis(**written["x"]), Axis(**written["y"]), marks)
