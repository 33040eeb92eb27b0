"""Triangles as pixels, and pixels as a PNG."""

import struct
import zlib
from collections.abc import Iterator

import numpy as np

from adapters.arrays import Array, Indices

LEVELS = 48
SHADES = (1.0, 0.96, 0.91, 0.86, 0.8)
BLANK, UNDEFINED, CREASE = range(LEVELS * len(SHADES), LEVELS * len(SHADES) + 3)
HATCH = 9  # pixels between the stripes where a field has no value
LIGHT = np.array([-0.25, 0.65, 0.72])
SHARP = 0.8  # the cosine of an angle between faces that is drawn as a line
JUMP = 3.0  # pixels of depth between two neighbours, which is also drawn as a line
BATCH = 8192  # triangles or pixels, whose arrays stay in the processor's cache


class Raster:
    """Which triangle each pixel of a window shows. Fields on the same mesh share it."""

    def __init__(
        self, points: Array, triangles: Indices, window: Array, size: tuple[int, int], spatial: bool
    ) -> None:
        self.width, self.height = size
        (left, bottom), (right, top) = window
        x = (points[:, 0] - left) * (self.width / (right - left)) - 0.5
        y = (top - points[:, 1]) * (self.height / (top - bottom)) - 0.5
        corners = _over_pixels(x, y, triangles, size)
        batches = np.array_split(corners, corners.shape[1] // BATCH + 1, axis=1)
        spans = zip(*(_spans(x, y, batch, size) for batch in batches), strict=True)
        self._corners, starts, rows, columns, counts = (np.concatenate(s, axis=-1) for s in spans)
        self._x, self._y = x.take(self._corners), y.take(self._corners)
        self._owners, self._rows = (np.cumsum(starts) - 1).repeat(counts), rows.repeat(counts)
        self._columns = _runs(columns, counts)
        self._pixels = self._rows * self.width
        self._pixels += self._columns
        self._shades: np.ndarray | None = None  # the first palette number of each pixel's shade
        self._creases = np.zeros(0, dtype=np.int64)
        if spatial:
            self._hide_and_light(points, (right - left) / self.width)

    def levels(self, shares: Array) -> np.ndarray:
        """Palette numbers for values at the points, which are scaled to run from 0 to 1."""
        image = np.full(self.width * self.height, BLANK, dtype=np.uint8)
        for batch, sampled in self._sampled(shares * LEVELS):
            undefined = np.isnan(sampled)
            numbers = np.fmin(np.fmax(sampled, 0), LEVELS - 1).astype(np.uint8)
            if self._shades is not None:
                numbers += self._shades[batch]
            if undefined.any():
                diagonal = self._rows[batch][undefined] + self._columns[batch][undefined]
                numbers[undefined] = np.where(diagonal % HATCH < 2, UNDEFINED, BLANK)
            image[self._pixels[batch]] = numbers
        image[self._creases] = CREASE
        return image.reshape(self.height, self.width)

    def values(self, values: Array) -> Array:
        """Values at the points as an image, with NaN outside the mesh."""
        image = np.full(self.width * self.height, np.nan)
        for batch, sampled in self._sampled(values):
            image[self._pixels[batch]] = sampled
        return image.reshape(self.height, self.width)

    def _sampled(self, values: Array) -> Iterator[tuple[slice, Array]]:
        """Linear in each triangle. The pixels come triangle by triangle, in batches."""
        for first in range(0, len(self._owners), 2 * BATCH):
            batch = slice(first, first + 2 * BATCH)
            owners = self._owners[batch]
            at, some = owners - owners[0], slice(owners[0], owners[-1] + 1)
            x, y, corners = self._x[:, some], self._y[:, some], values.take(self._corners[:, some])
            (x1, x2), (y1, y2), (v1, v2) = (a[1:] - a[0] for a in (x, y, corners))
            area = x1 * y2 - x2 * y1
            area[area == 0] = np.inf
            by_x, by_y = (v1 * y2 - v2 * y1) / area, (v2 * x1 - v1 * x2) / area
            origin = corners[0] - by_x * x[0] - by_y * y[0]
            across, down = by_x.take(at) * self._columns[batch], by_y.take(at) * self._rows[batch]
            yield batch, origin.take(at) + across + down

    def _hide_and_light(self, points: Array, pixel: float) -> None:
        depth, nearest = np.empty(len(self._pixels)), np.full(self.width * self.height, -np.inf)
        for batch, sampled in self._sampled(points[:, 2].copy()):
            depth[batch] = sampled
        np.maximum.at(nearest, self._pixels, depth)
        seen = depth == nearest[self._pixels]
        self._owners, self._rows = self._owners[seen], self._rows[seen]
        self._columns, self._pixels = self._columns[seen], self._pixels[seen]
        corners = points[self._corners.T]
        normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        normals /= np.copysign(np.linalg.norm(normals, axis=1), normals[:, 2])[:, None]
        # The best lit faces keep the colours of the bar.
        light = normals @ LIGHT
        full = np.quantile(light[self._owners[::7]], 0.85) if len(self._owners) else 1.0
        darkness = np.clip((full - light) * 1.3 * len(SHADES), 0, len(SHADES) - 1)
        self._shades = (LEVELS * darkness.astype(np.uint8))[self._owners]
        facing = np.zeros((self.width * self.height, 3), dtype=np.float32)
        facing[self._pixels] = normals[self._owners]
        covered, creased = np.isfinite(nearest), np.zeros(len(facing), dtype=bool)
        depths = np.where(covered, nearest, 0)
        for shift in 1, self.width:
            turned = np.einsum("px,px->p", facing[shift:], facing[:-shift]) < SHARP
            creased[shift:] |= turned & (covered[shift:] | covered[:-shift])
            # One surface in front of another: the depth jumps by more than their slopes explain.
            gaps = np.abs(depths[shift:] - depths[:-shift])
            creased[shift:] |= (
                gaps * np.minimum(facing[shift:, 2], facing[:-shift, 2]) > JUMP * pixel
            )
        self._creases = np.flatnonzero(creased)


def _runs(firsts: Indices, counts: Indices) -> Indices:
    """first, first + 1, ... for each count, end to end."""
    runs = (firsts - np.cumsum(counts) + counts).repeat(counts)
    runs += np.arange(len(runs))
    return runs


def _over_pixels(x: Array, y: Array, triangles: Indices, size: tuple[int, int]) -> Indices:
    """The corners, in three rows, of those that cross both a row and a column of pixels."""
    column, row = (
        np.clip(np.ceil(p), 0, n).astype(np.int32) for p, n in zip((x, y), size, strict=True)
    )
    a, b, c = (column << 16 | row).take(triangles).T
    differing = (a ^ b) | (a ^ c)
    return triangles.compress((differing > 0xFFFF) & (differing & 0xFFFF > 0), axis=0).T


def _spans(x: Array, y: Array, corners: Indices, size: tuple[int, int]) -> tuple[np.ndarray, ...]:
    """The corners of the triangles that hold pixels, and then for each row of pixels within one:
    whether it is the triangle's first, the row, its first column, and the count.
    """
    (width, height), (top, middle, bottom) = size, corners
    top, middle = _downwards(y, top, middle)
    middle, bottom = _downwards(y, middle, bottom)
    top, middle = _downwards(y, top, middle)
    first, stop = (np.clip(np.ceil(y[n]), 0, height).astype(np.int64) for n in (top, bottom))
    owners, rows = np.arange(len(top)).repeat(stop - first), _runs(first, stop - first)

    def crossing(starts: Indices, ends: Indices, edges: Indices) -> Array:
        """The same for both triangles at an edge, so that no pixel falls between them."""
        across, down = x[starts], y[starts]
        with np.errstate(all="ignore"):  # no row crosses a level edge
            slope = (x[ends] - across) / (y[ends] - down)
        return across.take(edges) + (rows - down.take(edges)) * slope.take(edges)

    short = owners + len(top) * (rows >= y[middle].take(owners))
    sides = (
        crossing(top, bottom, owners),
        crossing(np.concatenate([top, middle]), np.concatenate([middle, bottom]), short),
    )
    left, right = (np.clip(np.ceil(end(*sides)), 0, width) for end in (np.minimum, np.maximum))
    filled = np.flatnonzero(right > left)
    owners, left, right = owners[filled], left[filled].astype(int), right[filled].astype(int)
    starts = np.diff(owners, prepend=-1) > 0
    return corners.take(owners[starts], axis=1), starts, rows[filled], left, right - left


def _downwards(y: Array, one: Indices, other: Indices) -> tuple[Indices, Indices]:
    swap = (other - one) * (y[one] > y[other])
    return one + swap, other - swap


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
