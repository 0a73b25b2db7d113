"""Telling whether two machines have the same table."""

import hashlib
import json

import numpy as np

from scatterworld.engine.data.table import Table


def fingerprint(table: Table) -> str:
    """A digest of every column's name, kind and values, whatever the file's format.

    A large table is known by its sample.
    """
    digest = hashlib.sha256()
    table = table.held(None)
    for name in table.names:
        column = table.sample(name, len(table))
        digest.update(json.dumps([name, column.kind, column.categories, len(table)]).encode())
        # Equal values must have equal bytes: NaN has many bit patterns, and adding 0.0 turns −0.0 into 0.0.
        digest.update(np.where(np.isnan(column.values), np.inf, column.values + 0.0).astype("<f8").data)
    return digest.hexdigest()
