"""Compiled loops for binning and counting large tables."""

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, Mask
from scatterworld.engine.mining.compiled import compiled, to_index


@compiled
def even_codes(values: Floats, edges: Floats) -> Ints:
    """Each value's bin among evenly spaced edges, which have the last word where rounding disagrees."""
    count, codes = len(edges) - 1, np.empty(len(values), np.uint16)
    pace = count / (edges[count] - edges[0])
    for row in range(len(values)):
        value, code = values[row], count
        if edges[0] <= value <= edges[count]:
            code = min(to_index((value - edges[0]) * pace), count - 1)
            code += (code < count - 1 and value >= edges[code + 1]) - (value < edges[code])
        codes[row] = code
    return codes


@compiled
def add_pair(across: Ints, up: Ints, columns: int, rows: int, counts: Ints) -> None:
    """Count into a table of rows × columns. No code may pass those, and one that equals them is left out."""
    for row in range(len(across)):
        if across[row] < columns and up[row] < rows:
            counts[to_index(up[row]) * columns + across[row]] += 1


@compiled
def looked_up(table: Mask, across: Ints, up: Ints) -> Mask:
    found = np.empty(len(across), np.bool_)
    for row in range(len(across)):
        found[row] = table[up[row], across[row]]
    return found


@compiled
def shares_in_255ths(parts: Ints, wholes: Ints) -> Ints:
    """Rounded up."""
    shares = np.zeros(len(parts), np.uint8)
    for entry in range(len(parts)):
        if parts[entry]:
            shares[entry] = np.ceil(255.0 * parts[entry] / wholes[entry])
    return shares
