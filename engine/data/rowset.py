"""A set of rows as a short text, so that a selection made by hand is plain data like any other."""

import base64
import zlib

import numpy as np

from scatterworld.engine.arrays import Ints, Mask
from scatterworld.engine.errors import ScatterworldError


def encode_rows(mask: Mask) -> str:
    """A mask as text: its length, a colon, and its deflated bits in base64, with row 0 as the highest bit."""
    return f"{len(mask)}:{base64.b64encode(zlib.compress(np.packbits(mask).tobytes(), 1)).decode()}"


def decode_rows(text: str, length: int, rows: Ints | None = None) -> Mask:
    """The mask that `encode_rows` stored for a table of `length` rows, or just its values for some `rows`."""
    stored, _, payload = text.partition(":")
    size = -(-length // 8)
    try:
        if int(stored) != length:
            raise ScatterworldError(
                f"the rows in 'picked' were chosen in a table of {int(stored):,} rows, but this one has"
                f" {length:,}; restore the table, or delete 'picked' from the world file"
            )
        # At most one byte too many is inflated, so a damaged text cannot fill the memory.
        bits = zlib.decompressobj().decompress(base64.b64decode(payload, validate=True), size + 1)
        if len(bits) == size:
            packed = np.frombuffer(bits, np.uint8)
            if rows is not None:
                return np.asarray(packed[rows >> 3] << (rows & 7) & 128 > 0)
            return np.unpackbits(packed, count=length).view(np.bool_)
    except (ValueError, zlib.error):
        pass
    raise ScatterworldError("'picked' is damaged; delete it from the world file and select the rows again")
