"""Pictures of worlds as image files."""

import base64
import io

from PIL import Image

from quadrat.models.core.model import View
from quadrat.models.core.pictures import Picture

_THUMBNAIL_SIDE = 64  # pixels


def to_image(picture: Picture, view: View, side: int) -> Image.Image:
    """Return an image in the view's colours, of at most `side` pixels along an edge."""
    image = Image.fromarray(picture.raster(side))
    hex_digits = "".join(colour.removeprefix("#") for _, colour in view.key)
    image.putpalette(bytes.fromhex(hex_digits))
    return image


def thumbnail(picture: Picture, view: View) -> str:
    """Return a small PNG, as a data URL."""
    file = io.BytesIO()
    to_image(picture, view, _THUMBNAIL_SIDE).save(file, "PNG", optimize=True)
    return "data:image/png;base64," + base64.b64encode(file.getvalue()).decode()
