"""Files that a visitor can take away. Each is made in the background, and sent like any part."""

import csv
import io
from collections.abc import Callable
from typing import Any

from PIL import Image

from quadrat.app.live.live_run import Frame
from quadrat.models.analysis.recordings import replay, replay_rows, write_recording
from quadrat.models.base.charts import Chart
from quadrat.models.base.errors import InputError
from quadrat.models.base.jobs import Job
from quadrat.models.base.numbers import format_value
from quadrat.models.core.images import to_image
from quadrat.models.core.pictures import Picture
from quadrat.models.core.runs import Run

_MOST_ROWS = 300_000
_ANIMATION_FRAMES = 80
_FRAME_MILLISECONDS = 80


def download(name: str, kind: str, job: Job[bytes]) -> Job[dict[str, Any]]:
    return {"name": name, "type": kind, "content": (yield from job)}


def at_once(make: Callable[[], bytes]) -> Job[bytes]:
    yield None
    return make()


def run_file(frame: Frame) -> Job[bytes]:
    return at_once(lambda: write_recording(frame.recording).encode())


def series_table(frame: Frame) -> Job[bytes]:
    """The page keeps only a thinned history, so the run is played again."""
    if len(frame.recording.schedule) > _MOST_ROWS:
        raise InputError(
            f"this run has over {_MOST_ROWS:,} rows; save it, and use `quadrat replay` on the file"
        )
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    for row in replay_rows(frame.recording):
        if row:
            writer.writerow(map(format_value, row))
        yield None
    # The mark tells spreadsheets that accented names are UTF-8.
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")


def _side_by_side(
    run: Run, pictures: list[Picture] | tuple[Picture, ...], view: str, side: int
) -> Image.Image:
    """Cells are enlarged by a whole number, so that all are of one size."""
    images = [
        to_image(picture, each.model.view(view), side)
        for picture, each in zip(pictures, run.with_twin(), strict=True)
    ]
    side = images[0].width * (side // images[0].width)
    gap = side // 50
    sheet = Image.new("RGB", (len(images) * (side + gap) - gap, side), "white")
    for index, image in enumerate(images):
        sheet.paste(image.resize((side, side), Image.Resampling.NEAREST), (index * (side + gap), 0))
    return sheet


def world_picture(frame: Frame) -> Job[bytes]:
    yield None
    file = io.BytesIO()
    _side_by_side(frame.recording.run, frame.pictures, frame.view, 1024).save(file, "PNG")
    return file.getvalue()


def animation(frame: Frame) -> Job[bytes]:
    """The whole run, in evenly spaced frames."""
    run, images = frame.recording.run, []
    # An odd stride, so that a cycle of period 2 still blinks.
    stride, last = (
        len(frame.recording.schedule) // _ANIMATION_FRAMES | 1,
        len(frame.recording.schedule) - 1,
    )
    views, index = [each.model.view(frame.view).name for each in run.with_twin()], 0
    for moment in replay(frame.recording):
        if moment and (last - index) % stride == 0:
            pictures = [world.picture(view) for world, view in zip(moment[1], views, strict=True)]
            images.append(
                _side_by_side(run, pictures, frame.view, 512).quantize(
                    32, Image.Quantize.MAXCOVERAGE
                )
            )
        index += bool(moment)
        yield None
    file = io.BytesIO()
    images[0].save(
        file, "GIF", save_all=True, append_images=images[1:], duration=_FRAME_MILLISECONDS, loop=0
    )
    return file.getvalue()


def chart_drawing(title: str, chart: Chart | None) -> Job[bytes]:
    if chart is None:
        raise InputError("there is no such chart to export yet")
    yield None
    from quadrat.app.output import figures  # Matplotlib takes a second to import

    return figures.render([(title, chart)], "svg")
