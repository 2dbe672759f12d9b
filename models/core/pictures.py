"""What a world looks like, as indices into the colours of a view."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from quadrat.models.numerics.compilation import kernel

Pixels = NDArray[np.uint8]


@dataclass(frozen=True, eq=False)
class Raster:
    pixels: Pixels  # square

    def raster(self, side: int) -> Pixels:
        """The pixels, thinned to at most `side` along an edge."""
        stride = -(-len(self.pixels) // side)
        return self.pixels[::stride, ::stride]


@dataclass(frozen=True, eq=False)
class Discs:
    """Discs on a torus, over a ground of colour 0."""

    places: NDArray[np.uint16]  # (discs, 2), in 65536ths of the side
    colours: Pixels
    diameter: float  # as a share of the side

    def raster(self, side: int) -> Pixels:
        return _stamp(self.places, self.colours, self.diameter * side / 2, side)


Picture = Raster | Discs


@kernel
def _stamp(places: NDArray[np.uint16], colours: Pixels, radius: float, side: int) -> Pixels:
    pixels = np.zeros((side, side), dtype=np.uint8)
    reach = int(radius)
    for disc in range(len(colours)):
        column, row = places[disc, 0] * side >> 16, places[disc, 1] * side >> 16
        pixels[row, column] = colours[disc]
        for down in range(-reach, reach + 1) if reach else range(0):
            for across in range(-reach, reach + 1):
                if down * down + across * across <= radius * radius:
                    pixels[(row + down) % side, (column + across) % side] = colours[disc]
    return pixels
