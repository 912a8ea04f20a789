"""A small sparse matrix over GF(16), and the ways in which tests write it down."""

import io

import numpy as np

H = np.array(
    [
        [9, 0, 0, 15, 0, 0, 2, 0, 0, 7, 0, 0],
        [0, 4, 0, 0, 11, 0, 0, 1, 0, 0, 13, 0],
        [0, 0, 6, 0, 0, 8, 0, 0, 12, 0, 0, 3],
        [5, 0, 0, 0, 10, 0, 0, 0, 14, 2, 0, 0],
        [0, 7, 0, 0, 0, 3, 9, 0, 0, 0, 0, 15],
        [0, 0, 1, 12, 0, 0, 0, 6, 0, 0, 4, 0],
    ]
)


def lines(rows, separator=" "):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def entries(matrix, numbers=None):
    """Row, column and value on each line, counted from 1."""
    rows, columns = np.nonzero(matrix)
    return lines(
        np.c_[rows + 1, columns + 1, (matrix if numbers is None else numbers)[rows, columns]]
    )


def written(write, *arguments, **keywords):
    """The bytes that a function such as numpy.save writes."""
    write(file := io.BytesIO(), *arguments, **keywords)
    return file.getvalue()
