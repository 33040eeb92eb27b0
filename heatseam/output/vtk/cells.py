"""A snapshot's blocks as the arrays of VTK's `Cells` section, and back."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from adapters.arrays import Indices

CELL_TYPES = {  # VTK's numbers, by meshio's names
    "triangle": 5,
    "polygon": 7,
    "quad": 9,
    "tetra": 10,
    "hexahedron": 12,
    "wedge": 13,
    "pyramid": 14,
    "triangle6": 22,
    "tetra10": 24,
    "pyramid13": 27,
    "quad9": 28,
    "hexahedron27": 29,
    "wedge18": 32,
    "polyhedron": 42,
}
KINDS = {number: kind for kind, number in CELL_TYPES.items()}
CHUNK = 1 << 15  # polyhedra that are converted at a time, to bound the work arrays


def vtk_cells(blocks: Sequence[tuple[str, Indices]], points: int) -> dict[str, np.ndarray]:
    largest = max(points, 2 * sum(cells.size for _, cells in blocks))
    index = np.int32 if largest < 2**31 else np.int64
    corners, sizes, streams, lengths = [], [], [], []
    for kind, cells in blocks:
        if kind != "polyhedron":
            corners.append(cells)
            sizes.append(np.full(len(cells), cells.shape[1], index))
            lengths.append(np.zeros(len(cells), index))
            continue
        for start in range(0, len(cells), CHUNK):
            faces = cells[start : start + CHUNK].astype(index)
            every = np.sort(faces.reshape(len(faces), -1), axis=1)
            distinct = _starts_anew(every)
            corners.append(every[distinct])
            sizes.append(distinct.sum(axis=1))
            stream, length = _face_stream(faces)
            streams.append(stream)
            lengths.append(length)
    types = np.array([CELL_TYPES[kind] for kind, _ in blocks], dtype=np.uint8)
    arrays = {
        "connectivity": np.concatenate(corners, axis=None, dtype=index),
        "offsets": np.cumsum(np.concatenate(sizes), dtype=index),
        "types": types.repeat([len(cells) for _, cells in blocks]),
    }
    if streams:
        length = np.concatenate(lengths)
        arrays["faces"] = np.concatenate(streams, dtype=index)
        arrays["faceoffsets"] = np.where(length > 0, np.cumsum(length), -1).astype(index)
    return arrays


def _starts_anew(corners: np.ndarray) -> np.ndarray:
    """Which entries are neither filling nor a repeat of the one before."""
    new = corners >= 0
    new[..., 1:] &= corners[..., 1:] != corners[..., :-1]
    return new


def _face_stream(faces: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each cell: its count of faces, then each face's count and corners. And their lengths."""
    real = _starts_anew(faces)
    counts = real.sum(axis=2, keepdims=True, dtype=faces.dtype)
    rows = np.concatenate([counts, np.where(real, faces, -1)], axis=2)
    rows[counts[..., 0] == 0] = -1
    table = np.hstack([(counts > 0).sum(axis=1, dtype=faces.dtype), rows.reshape(len(faces), -1)])
    return table[table >= 0], (table >= 0).sum(axis=1)


def blocks_of(arrays: Mapping[str, np.ndarray]) -> list[tuple[str, Indices]]:
    """One block for each run of cells that are alike."""
    types, ends = arrays["types"], arrays["offsets"]
    sizes = np.diff(ends, prepend=0)
    alike = np.where(types == CELL_TYPES["polyhedron"], 0, sizes)
    changes = np.flatnonzero((types[1:] != types[:-1]) | (alike[1:] != alike[:-1])) + 1
    blocks, read = [], 0
    for first, stop in pairwise([0, *changes, len(types)]):
        kind = KINDS[types[first]]
        if kind == "polyhedron":
            stream_ends = arrays["faceoffsets"][first:stop]
            cells = _padded_faces(arrays["faces"], np.append(read, stream_ends[:-1]))
            read = stream_ends[-1]
        else:
            cells = arrays["connectivity"][ends[first] - sizes[first] : ends[stop - 1]]
            cells = cells.reshape(stop - first, -1)
        blocks.append((kind, cells))
    return blocks


def _padded_faces(stream: np.ndarray, starts: Indices) -> Indices:
    counts, at = stream[starts], starts + 1
    places = np.full((len(starts), counts.max()), -1)  # of each face's count in the stream
    for face in range(counts.max()):
        more = counts > face
        places[more, face] = at[more]
        at[more] += stream[at[more]] + 1
    real = places >= 0
    firsts = places[real]
    widths = stream[firsts]
    faces = np.full((*places.shape, widths.max()), -1, dtype=stream.dtype)
    for corner in range(widths.max()):
        faces[real, corner] = stream[firsts + np.minimum(corner + 1, widths)]
    return faces
