"""Matrices that are dense while they are small, since SciPy's sparse ones are slow to import."""

from typing import Any

import numpy as np

from .._util.arrays import Floats, Ints

Matrix = Any  # a NumPy array or a SciPy CSR matrix
Entries = tuple[Ints, Ints, Floats]  # rows, columns and values
_DENSE_CELLS = 60_000  # up to here SciPy's overhead outweighs the zeros that it skips


def matrix(shape: tuple[int, int], *parts: tuple[Ints, Ints, Floats | float]) -> Matrix:
    """From parts (rows, columns, values). Values that share a place are summed."""
    rows = np.concatenate([row.ravel() for row, _, _ in parts])
    columns = np.concatenate([column.ravel() for _, column, _ in parts])
    values = np.concatenate([np.full(row.shape, value).ravel() for row, _, value in parts])
    if shape[0] * shape[1] <= _DENSE_CELLS:
        cells = np.bincount(rows * shape[1] + columns, values, shape[0] * shape[1])
        return cells.astype(float).reshape(shape)
    from scipy.sparse import csr_matrix

    return csr_matrix((values, (rows, columns)), shape=shape)


def entries(given: Matrix | Entries) -> Entries:
    """The rows, columns and values of the nonzeros."""
    if isinstance(given, tuple):
        return given
    if isinstance(given, np.ndarray):
        rows, columns = (given != 0).nonzero()
        return rows, columns, given[rows, columns]
    given = given.tocsr()
    return np.repeat(np.arange(given.shape[0]), np.diff(given.indptr)), given.indices, given.data


def stacked(top: Matrix, bottom: Matrix) -> Matrix:
    rows, columns, values = entries(bottom)
    shape = (top.shape[0] + bottom.shape[0], top.shape[1])
    return matrix(shape, entries(top), (top.shape[0] + rows, columns, values))


def dense(given: Matrix) -> Floats:
    return given if isinstance(given, np.ndarray) else given.toarray()


def upper_triangle(hessian: Matrix, transposed: bool = False) -> tuple[Ints, Ints, Floats]:
    """Column starts, rows and values of half a symmetric matrix, given whole or as a diagonal."""
    each = np.arange(hessian.shape[0] + 1, dtype=np.int32)
    if hessian.ndim == 1:
        return each, each[:-1], hessian
    column, row, value = entries(hessian)
    kept = np.flatnonzero(row >= column if transposed else row <= column)
    kept = kept[np.lexsort((row[kept], column[kept]))]
    return np.searchsorted(column[kept], each), row[kept], value[kept]
