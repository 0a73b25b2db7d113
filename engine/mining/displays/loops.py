"""Compiled loops for binning and counting large tables."""

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, Mask
from scatterworld.engine.mining.compiled import compiled, to_index


@compiled
def even_codes(values: Floats, edges: Floats) -> Ints:
    """Each value's bin among evenly spaced edges, or the number of bins if it lies in none."""
    count = len(edges) - 1
    codes = np.empty(len(values), np.uint16)
    bins_per_unit = count / (edges[count] - edges[0])
    for row in range(len(values)):
        value = values[row]
        code = count
        if edges[0] <= value <= edges[count]:
            code = min(to_index((value - edges[0]) * bins_per_unit), count - 1)
            # Rounding may have missed by one bin. The edges themselves decide.
            code += (code < count - 1 and value >= edges[code + 1]) - (value < edges[code])
        codes[row] = code
    return codes


@compiled
def add_pair(across: Ints, up: Ints, columns: int, rows: int, counts: Ints) -> None:
    """Add pairs of codes to `counts`, a flat table of rows × columns. Codes beyond it are left out."""
    for row in range(len(across)):
        if across[row] < columns and up[row] < rows:
            counts[to_index(up[row]) * columns + across[row]] += 1


@compiled
def looked_up(table: Mask, across: Ints, up: Ints) -> Mask:
    """The same as `table[up, across]`, without widening the codes to 64 bits first."""
    found = np.empty(len(across), np.bool_)
    for row in range(len(across)):
        found[row] = table[up[row], across[row]]
    return found


@compiled
def shares_in_255ths(parts: Ints, wholes: Ints) -> Ints:
    """Each part's share of its whole, from 0 to 255, rounded up."""
    shares = np.zeros(len(parts), np.uint8)
    for entry in range(len(parts)):
        if parts[entry]:
            shares[entry] = np.ceil(255.0 * parts[entry] / wholes[entry])
    return shares
