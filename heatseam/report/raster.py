"""Triangles as pixels, and pixels as a PNG."""

import struct
import zlib

import numpy as np

from adapters.arrays import Array, Indices

LEVELS = 48
SHADES = (1.0, 0.97, 0.93, 0.89, 0.85)
BLANK, UNDEFINED, CREASE = range(LEVELS * len(SHADES), LEVELS * len(SHADES) + 3)
HATCH = 9  # pixels between the stripes where a field has no value
LIGHT = np.array([-0.25, 0.65, 0.72])
SHARP = 0.8  # the cosine of an angle between faces that is drawn as a line


class Raster:
    """Which triangle each pixel of a window shows. Fields on the same mesh share it."""

    def __init__(
        self, points: Array, triangles: Indices, window: Array, size: tuple[int, int], spatial: bool
    ) -> None:
        self.width, self.height = size
        (left, bottom), (right, top) = window
        x = (points[:, 0] - left) * (self.width / (right - left)) - 0.5
        y = (top - points[:, 1]) * (self.height / (top - bottom)) - 0.5
        for places, count in (x, self.width), (y, self.height):  # drop those between pixels
            a, b, c = np.clip(np.ceil(places), 0, count).astype(np.int16)[triangles].T
            triangles = triangles[(a != b) | (a != c)]
        owners, rows, columns, counts = _spans(x[triangles], y[triangles], self.width, self.height)
        kept, owners = np.unique(owners, return_inverse=True)
        self._triangles = triangles[kept]
        self._x, self._y = x[self._triangles], y[self._triangles]
        self._owners, self._rows = owners.repeat(counts), rows.repeat(counts)
        self._columns = _runs(columns, counts)
        self._pixels = self._rows * self.width + self._columns
        self._shades: Indices | int = 0
        self._creases = np.zeros(0, dtype=np.int64)
        if spatial:
            self._hide_and_light(points)

    def levels(self, shares: Array) -> np.ndarray:
        """Palette numbers for values at the points, which are scaled to run from 0 to 1."""
        sampled = self._sampled(shares * LEVELS)
        undefined = np.isnan(sampled)
        sampled[undefined] = 0
        numbers = np.clip(sampled, 0, LEVELS - 1).astype(np.uint8) + LEVELS * self._shades
        stripes = (self._rows[undefined] + self._columns[undefined]) % HATCH < 2
        numbers[undefined] = np.where(stripes, UNDEFINED, BLANK)
        image = np.full(self.width * self.height, BLANK, dtype=np.uint8)
        image[self._pixels] = numbers
        image[self._creases] = CREASE
        return image.reshape(self.height, self.width)

    def _sampled(self, values: Array) -> Array:
        """Linear in each triangle."""
        corners = values[self._triangles]
        (x1, x2), (y1, y2), (v1, v2) = (
            (a[:, 1:] - a[:, :1]).T for a in (self._x, self._y, corners)
        )
        area = x1 * y2 - x2 * y1
        area[area == 0] = np.inf
        by_x, by_y = (v1 * y2 - v2 * y1) / area, (v2 * x1 - v1 * x2) / area
        origin = corners[:, 0] - by_x * self._x[:, 0] - by_y * self._y[:, 0]
        at = self._owners
        return origin[at] + by_x[at] * self._columns + by_y[at] * self._rows

    def _hide_and_light(self, points: Array) -> None:
        depth, nearest = self._sampled(points[:, 2]), np.full(self.width * self.height, -np.inf)
        np.maximum.at(nearest, self._pixels, depth)
        seen = depth == nearest[self._pixels]
        self._owners, self._rows = self._owners[seen], self._rows[seen]
        self._columns, self._pixels = self._columns[seen], self._pixels[seen]
        corners = points[self._triangles]
        normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        normals /= np.copysign(np.linalg.norm(normals, axis=1), normals[:, 2])[:, None]
        darkness = np.clip((1 - normals @ LIGHT) * 1.2 * len(SHADES), 0, len(SHADES) - 1)
        self._shades = darkness.astype(np.int64)[self._owners]
        facing = np.zeros((self.width * self.height, 3), dtype=np.float32)
        facing[self._pixels] = normals[self._owners]
        covered, creased = np.isfinite(nearest), np.zeros(len(facing), dtype=bool)
        for shift in 1, self.width:
            turned = np.einsum("px,px->p", facing[shift:], facing[:-shift]) < SHARP
            creased[shift:] |= turned & (covered[shift:] | covered[:-shift])
        self._creases = np.flatnonzero(creased)


def _runs(firsts: Indices, counts: Indices) -> Indices:
    """first, first + 1, ... for each count, end to end."""
    return np.arange(counts.sum()) + (firsts - np.cumsum(counts) + counts).repeat(counts)


def _spans(x: Array, y: Array, width: int, height: int) -> tuple[Indices, ...]:
    """For each row of pixels within a triangle: the triangle, the row, its first column, count."""
    order = np.argsort(y, axis=1)
    x, y = np.take_along_axis(x, order, axis=1), np.take_along_axis(y, order, axis=1)
    first, stop = np.clip(np.ceil(y[:, [0, 2]]), 0, height).astype(np.int64).T
    owners, rows = np.arange(len(x)).repeat(stop - first), _runs(first, stop - first)
    (x0, x1, x2), (y0, y1, y2) = x[owners].T, y[owners].T
    upper = rows < y1
    xa, xb, ya, yb = (np.where(upper, p, q) for p, q in ((x0, x1), (x1, x2), (y0, y1), (y1, y2)))
    sides = x0 + (rows - y0) / (y2 - y0) * (x2 - x0), xa + (rows - ya) / (yb - ya) * (xb - xa)
    ends = np.clip(np.ceil([np.minimum(*sides), np.maximum(*sides)]), 0, width).astype(np.int64)
    filled = ends[1] > ends[0]
    return owners[filled], rows[filled], ends[0, filled], (ends[1] - ends[0])[filled]


def palette(anchors: str) -> np.ndarray:
    """RGBA rows for the palette numbers, blended between colours given in hexadecimal."""
    colours = np.array([list(bytes.fromhex(word)) for word in anchors.split()])
    places, levels = np.linspace(0, 1, len(colours)), np.linspace(0, 1, LEVELS)
    ramp = np.column_stack([np.interp(levels, places, channel) for channel in colours.T])
    rows = [*(ramp * shade for shade in SHADES), np.array([[255] * 3, [175] * 3, [40, 46, 56]])]
    table = np.pad(np.concatenate(rows), ((0, 0), (0, 1)), constant_values=255).astype(np.uint8)
    table[BLANK, 3] = 0
    return table


def png(image: np.ndarray, colours: np.ndarray) -> bytes:
    height, width = image.shape
    chunks = {
        b"IHDR": struct.pack(">IIBBBBB", width, height, 8, 3, 0, 0, 0),
        b"PLTE": colours[:, :3].tobytes(),
        b"tRNS": colours[:, 3].tobytes(),
        b"IDAT": zlib.compress(np.pad(image, ((0, 0), (1, 0))).tobytes(), 4),
        b"IEND": b"",
    }
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))
        for kind, data in chunks.items()
    )
