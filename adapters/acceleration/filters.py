"""QR factorisation that leaves out nearly dependent columns."""

from typing import NamedTuple

import numpy as np

from adapters.arrays import Array

FILTERS = ("QR1", "QR1-absolute", "QR2", "QR3")
ROUND_OFF = 1e-15  # a column with a smaller independent share is noise, whatever the filter


class Factors(NamedTuple):
    kept: list[int]
    q: Array  # one orthonormal vector per row
    r: Array


def filtered_qr(columns: Array, kind: str | None, limit: float) -> Factors:
    """Factor `columns` (one per row, newest first), preferring the newer of dependent ones.

    QR2 drops a column whose independent part is below `limit` times its norm; QR3 is a cheaper
    route to the same choice. QR1 compares with the norm of R instead, QR1-absolute with one.
    """
    everything = list(range(len(columns)))
    if kind in ("QR2", "QR3"):
        return _gram_schmidt(columns, everything, max(limit, ROUND_OFF))
    factors = _gram_schmidt(columns, everything, ROUND_OFF)
    while kind is not None and len(factors.kept) > 1:
        scale = np.linalg.norm(factors.r) if kind == "QR1" else 1.0
        small = np.flatnonzero(np.diag(factors.r) < limit * scale)
        if small.size == 0:
            break
        del factors.kept[small[0]]
        factors = _gram_schmidt(columns, factors.kept, ROUND_OFF)
    return factors


def _gram_schmidt(columns: Array, candidates: list[int], limit: float) -> Factors:
    most = min(len(candidates), columns.shape[1])
    q, r = np.zeros((most, columns.shape[1])), np.zeros((most, most))
    kept: list[int] = []
    for index in candidates:
        rank = len(kept)
        if rank == most:
            break
        basis, column = q[:rank], columns[index]
        projection = basis @ column
        rest = column - projection @ basis
        correction = basis @ rest  # a second pass restores orthogonality
        rest -= correction @ basis
        length = np.sqrt(rest @ rest)
        if length > limit * np.sqrt(column @ column):
            q[rank] = rest / length
            r[:rank, rank], r[rank, rank] = projection + correction, length
            kept.append(index)
    rank = len(kept)
    return Factors(kept, q[:rank], r[:rank, :rank])
