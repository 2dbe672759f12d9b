"""The time series: the simulation solid, the theories dashed, and a mark at each event."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from quadrat.app.live.live_run import TWIN, Event, Frame, columns_of
from quadrat.app.live.time_series import TimeSeries
from quadrat.models.base import palette
from quadrat.models.base.charts import Axis, Chart, Mark, Style, axis_from_zero, band, round_up
from quadrat.models.core.model import Model
from quadrat.models.core.observables import Observable

_SHORTEST_AXIS = 15  # samples
_LABEL_WIDTH = 0.17  # as a share of the time axis
_HEADROOM = 1.12  # keeps the events' labels clear of the data


_Curve = tuple[int | None, str, Style, str, str]  # theory, observable, style, colour and label


def _curves(model: Model, shown: list[Observable], focus: Observable) -> Iterator[_Curve]:
    several = len(shown) > 1
    for each in shown:
        yield None, each.name, "solid", each.colour, each.label if several else "Simulation"
    for each in [focus] if focus in shown else shown[:1]:
        yield (
            TWIN,
            each.name,
            "solid",
            palette.INK,
            f"Twin, for {each.label}" if several else "Twin",
        )
    if focus in shown:
        # Every theory of every species would be a thicket, so theories follow one of them.
        for index, theory in reversed(list(enumerate(model.theories))):
            label = f"{theory.label}, for {focus.label}" if several and not index else theory.label
            yield index, focus.name, "dashed", theory.colour, label


def _lines(
    model: Model, time_series: TimeSeries, whole: bool, curves: Iterator[_Curve]
) -> list[Mark]:
    least, most = (
        (time_series.least, time_series.most) if whole else (time_series.recent, time_series.recent)
    )
    thinned = whole and time_series.width > 1
    times = (least[:, 0] + most[:, 0]) / 2
    marks = []
    for theory, name, style, colour, label in curves:
        low, high = columns_of(model, least, theory)[name], columns_of(model, most, theory)[name]
        if np.isnan(low).all():
            continue
        weight = 1.0 if theory is None else 0.75
        marks.append(Mark(style, times, high, colour, label, weight * (0.6 if thinned else 1)))
        if thinned:
            marks.append(replace(marks[-1], y=low))
            marks += [band(times, low, high, colour)] if theory is None else []
    return marks


def _event_marks(events: tuple[Event, ...], x: Axis, y: Axis) -> list[Mark]:
    marks, free_until = [], np.inf
    width = _LABEL_WIDTH * (x.high - x.low)
    for event in sorted(events, key=lambda each: each.time, reverse=True):
        if event.time < x.low:
            break
        marks.append(Mark("dotted", [event.time] * 2, [y.low, y.high], event.colour, weight=0.6))
        # Where labels would overlap, the latest is shown.
        place = min(event.time, x.high - width)
        if place + width <= free_until:
            marks.append(Mark("text", [place], [y.high], event.colour, notes=[event.label]))
            free_until = place
    return marks


def series_chart(
    model: Model, frame: Frame, quantity: str, focus: Observable, whole: bool
) -> Chart:
    shown = [each for each in model.observables if each.quantity == quantity]
    marks = _lines(model, frame.time_series, whole, _curves(model, shown, focus))
    start = 0.0 if whole else float(frame.time_series.recent[0, 0])
    end = round_up(max(frame.time, _SHORTEST_AXIS * model.clock.interval))
    if not whole:
        end = min(end, start + model.clock.window * model.clock.interval)
    x = Axis(model.clock.label, start, max(end, frame.time))
    y = axis_from_zero(quantity, (mark.y for mark in marks))
    y = replace(y, high=y.high * _HEADROOM)
    return Chart(x, y, [*marks, *_event_marks(frame.events, x, y)])
