"""The pressure view: the local density of discs, as a smooth picture."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from quadrat.models.base import palette
from quadrat.models.core.pictures import Raster

_RADIUS = 2.5  # in diameters, over which the density is averaged
_PIXELS_PER_DIAMETER = 2
_MOST_PIXELS = 300  # along an edge

# Colour i stands for _LOWEST_DENSITY + i / _COLOURS_PER_DENSITY discs to a unit of area.
_COLOURS = 16
_LOWEST_DENSITY = 0.5
_COLOURS_PER_DENSITY = 20
_LABELS = {0: "0.5 or fewer a unit area", 8: "0.9", _COLOURS - 1: "1.25 or more"}
_RAMP = palette.ramp(("#fbf3e4", "#e9a17c", "#8c4a8c", "#1d1545"), _COLOURS)

PRESSURE_KEY = tuple((_LABELS.get(index, ""), colour) for index, colour in enumerate(_RAMP))


def draw_pressure(positions: NDArray[np.uint16], side: float) -> Raster:
    """Return the local density as indices into PRESSURE_KEY.

    `positions` has shape (discs, 2), in 65536ths of the side. `side` is in disc diameters.
    """
    pixels = int(min(_PIXELS_PER_DIAMETER * side, _MOST_PIXELS))
    pixels_per_unit = pixels / side
    columns, rows = ((positions.astype(np.intp) * pixels) >> 16).T
    counts = np.bincount(rows * pixels + columns, minlength=pixels * pixels)
    pixel_densities = counts.reshape(pixels, pixels) * np.float32(pixels_per_unit**2)
    # A Gaussian as wide as a disc of that radius, which is smoother and separable.
    deviation = _RADIUS / 2 * pixels_per_unit
    density = ndimage.gaussian_filter(pixel_densities, deviation, mode="wrap")
    colours = (density - _LOWEST_DENSITY) * _COLOURS_PER_DENSITY
    return Raster(np.clip(colours, 0, _COLOURS - 1).astype(np.uint8))
