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
def listed(rows: Mask, count: int) -> Ints:
    """The numbers of the `count` rows that are true."""
    numbers = np.empty(count + 1, np.uint32)
    found = np.uint64(0)
    for row in range(len(rows)):  # every row is written, and a false one is overwritten, so nothing branches
        numbers[found] = row
        found += np.uint64(rows[row])
    return numbers[:count]


@compiled
def gathered(codes: Ints, rows: Ints) -> Ints:
    """The same as `codes[rows]`, without widening or checking the rows' numbers."""
    found = np.empty(len(rows), codes.dtype)
    for index in range(len(rows)):
        found[index] = codes[rows[index]]
    return found


@compiled
def tallied(codes: Ints, rows: Ints, count: int) -> Ints:
    """How often each of `count` codes occurs among some rows."""
    # Neighbouring rows often have equal codes. In two tables, their additions need not wait for each other.
    even, odd = np.zeros(count, np.int64), np.zeros(count, np.int64)
    for index in range(len(rows) // 2):
        even[codes[rows[2 * index]]] += 1
        odd[codes[rows[2 * index + 1]]] += 1
    if len(rows) % 2:
        even[codes[rows[-1]]] += 1
    return even + odd


@compiled
def add_pair(across: Ints, up: Ints, columns: int, rows: int, counts: Ints) -> None:
    """Fill `counts`, a flat table of rows × columns, with the numbers of pairs of codes.

    A code may equal its side of the table, and is then left out.
    """
    table = np.zeros((rows + 1, columns + 1), np.int32)  # which spares the loop a test
    # The two halves take turns, since neighbouring rows often add to one entry, and would have to wait.
    half = len(across) // 2
    later_across, later_up = across[half:], up[half:]
    for row in range(half):
        table[up[row], across[row]] += 1
        table[later_up[row], later_across[row]] += 1
    if len(across) % 2:
        table[up[-1], across[-1]] += 1
    for row in range(rows):
        line = counts[row * columns :]
        for column in range(columns):
            line[column] = table[row, column]


@compiled
def summed_by_bin(bins: Ints, entries: Ints, weights: Floats, rows: Ints, count: int) -> Floats:
    """count × 5: in each bin, the sums of some rows' four `weights`, by their entries, and their number."""
    sums = np.zeros((count, 5))
    for row in rows:
        own, entry = bins[row], entries[row]
        for channel in range(4):
            sums[own, channel] += weights[entry, channel]
        sums[own, 4] += 1
    return sums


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
        shares[entry] = np.ceil(255.0 * parts[entry] / max(wholes[entry], 1))
    return shares
