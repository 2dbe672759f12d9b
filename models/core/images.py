"""Pictures of worlds as image files."""

import base64
import io

from PIL import Image

from quadrat.models.core.model import View
from quadrat.models.core.pictures import Picture

_SIDE = 64


def to_image(picture: Picture, view: View, side: int) -> Image.Image:
    """An image with a palette, of at most `side` pixels along an edge."""
    image = Image.fromarray(picture.raster(side))
    image.putpalette(bytes.fromhex("".join(colour[1:] for _, colour in view.key)))
    return image


def thumbnail(picture: Picture, view: View) -> str:
    """A small PNG, as a data URL."""
    file = io.BytesIO()
    to_image(picture, view, _SIDE).save(file, "PNG", optimize=True)
    return "data:image/png;base64," + base64.b64encode(file.getvalue()).decode()
