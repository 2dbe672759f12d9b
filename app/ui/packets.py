"""The bytes that go to the browser: a length, a JSON header, then arrays. See channel.js."""

import json
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from quadrat.models.base.charts import Axis, Chart, Mark
from quadrat.models.core.pictures import Discs, Picture

_LARGEST_RASTER = 1024  # no screen shows more
_MOST_DISCS = 20_000  # any more cost fewer bytes as a raster
_DISC_RASTER = 512


def pack_pixels(pixels: NDArray[np.uint8]) -> tuple[int, NDArray[np.uint8]]:
    """The bits that a pixel needs (1, 2, 4 or 8), and the pixels packed from the low bit up."""
    flat, largest = pixels.ravel(), int(pixels.max())
    if largest < 2:
        return 1, np.packbits(flat, bitorder="little")
    bits = 2 if largest < 4 else 4 if largest < 16 else 8
    packed = np.concatenate([flat, np.zeros(-len(flat) % 4, dtype=np.uint8)])
    width = bits
    while width < 8:
        twos = packed.view("<u2")
        packed = (twos | twos >> (8 - width)).astype(np.uint8)
        width *= 2
    return bits, packed


def encode(parts: dict[str, Any]) -> bytes:
    blobs: list[bytes] = []
    written: dict[int, tuple[object, dict[str, Any]]] = {}
    length = 0

    def attach(array: NDArray[Any], **details: Any) -> dict[str, Any]:
        nonlocal length
        data = array.tobytes()
        kind = array.dtype.type.__name__
        reference = {"offset": length, "count": array.size, "array": kind, **details}
        blobs.append(data + bytes(-len(data) % 4))
        length += len(blobs[-1])
        return reference

    def numbers(given: Any) -> dict[str, Any]:
        if id(given) not in written:
            values = np.asarray(given, dtype=float)
            # Single precision is enough for the distance from the first value, even in late times.
            base = float(values[0]) if len(values) and math.isfinite(values[0]) else 0.0
            base = base if abs(base) > 1e3 else 0.0
            written[id(given)] = given, attach((values - base).astype("<f4"), base=base)
        return written[id(given)][1]

    def convert(item: object) -> Any:
        if isinstance(item, Mark):
            return {**vars(item), "x": numbers(item.x), "y": numbers(item.y)}
        if isinstance(item, bytes):
            return attach(np.frombuffer(item, dtype=np.uint8))
        if isinstance(item, Chart | Axis):
            return vars(item)
        if isinstance(item, Discs) and len(item.colours) <= _MOST_DISCS:
            places, colours = attach(item.places), attach(item.colours)
            return {"places": places, "colours": colours, "diameter": item.diameter}
        if isinstance(item, Picture):
            pixels = item.raster(_DISC_RASTER if isinstance(item, Discs) else _LARGEST_RASTER)
            bits, packed = pack_pixels(pixels)
            return {"size": len(pixels), "bits": bits, "pixels": attach(packed)}
        raise TypeError(f"cannot send {type(item).__name__}")

    header = json.dumps(parts, default=convert, separators=(",", ":"), allow_nan=False).encode()
    header += b" " * (-len(header) % 4)
    return b"".join([len(header).to_bytes(4, "little"), header, *blobs])
