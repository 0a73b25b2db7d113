"""Embeddings: fitting up to three coordinates to a table's features, and placing rows by that fit."""

import re
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, model_validator

from scatterworld.engine.arrays import Floats, Ints, Mask
from scatterworld.engine.data.derive import unused_names
from scatterworld.engine.data.large.sample import SampleTable
from scatterworld.engine.data.metadata import PLACE, TableMetadata
from scatterworld.engine.data.placed import Placement
from scatterworld.engine.data.table import Table
from scatterworld.engine.errors import ScatterworldError, counted, listed, say
from scatterworld.engine.extras import require_extra
from scatterworld.engine.mining.components import MOST_COMPONENTS, moments_of, principal_axes, scale
from scatterworld.engine.mining.features import EmbedMethod, Features, checksum, runs_of
from scatterworld.engine.mining.umap_process import FEWEST_ROWS, umap_coordinates
from scatterworld.engine.options import Options

STEMS: dict[EmbedMethod, str] = {"pca": "PC", "umap": "UMAP"}
"""What each method's columns are called, before their numbers."""
_MOST_CELLS = 80_000_000
"""The most numbers that are held at once. Principal components of more are fitted to a share of the rows."""
_MOST_ANCHORS, _NEAREST_ANCHORS = 5000, 5
_MOST_ROUNDING = 1e-5
"""How far rounding may move a place, as a share of the least component's standard deviation."""
_UNLIKE_SPREAD = 10
"""Numbered columns are unlike if one has so many times the median of their standard deviations."""


class EmbeddingFit(Options):
    """A fitted embedding as plain data, which a world keeps so that it need never be fitted again.

    embed, method, seed: the options that asked for it. Principal components have the seed 0.
    checksum: of the numbers that it was fitted to.
    rows: how many rows it was fitted to.
    means, scales: each feature has its mean subtracted, and is then multiplied by its scale.
    axes, variance: each principal component's loadings, and its share of the variance.
    places: UMAP's three coordinates for each row, as little-endian floats of 32 bits.
    """

    embed: tuple[str, ...]
    method: EmbedMethod
    seed: int
    checksum: str
    rows: int
    standardized: bool
    variance: tuple[float, ...] = Field((), max_length=MOST_COMPONENTS)
    means: tuple[float, ...]
    scales: tuple[float, ...]
    axes: tuple[tuple[float, ...], ...] = ()
    places: bytes = b""

    @model_validator(mode="after")
    def _whole(self) -> Self:
        if any(len(each) != len(self.means) for each in (self.scales, *self.axes)):
            raise ValueError("its lists of numbers differ in length")
        if self.method == "pca" and not 0 < len(self.axes) == len(self.variance):
            raise ValueError("it lacks some of its axes")
        return self

    def suits(self, source: "EmbeddingSource") -> bool:
        """Whether this is a fit of those very numbers."""
        places = 0 if self.method == "pca" else 12 * len(source.matrix)
        sizes = len(self.means), len(self.places)
        return self.checksum == source.checksum and sizes == (source.features.width, places)

    def scaled(self, block: Floats, columns: slice = slice(None)) -> Floats:
        """A copy of some columns of the features, as they were fitted."""
        return scale(block.astype(np.float64), self.means[columns], self.scales[columns])


class EmbeddingSource:
    """The numbers that an embedding is fitted to, or that a kept fit is checked against.

    held: the table itself or, if that is large, its sample. No filter applies.
    matrix: the features of all its rows or, for principal components of very many, of an even share.
    filled: which of those rows have any number.
    """

    def __init__(self, table: Table, features: Features, method: EmbedMethod) -> None:
        self.table, self.features, self.held = table, features, table.held(None)
        share = 1 if method == "umap" else _MOST_CELLS / max(features.width * len(self.held), 1)
        self.matrix = features.matrix(self.held, _spread_evenly(len(self.held), share))
        self.checksum = f"{len(table)}:{len(self.matrix)}x{features.width}:{checksum(self.matrix):08x}"
        self.filled = np.concatenate(
            [np.empty(0, bool), *(~np.isnan(r).all(1) for r in runs_of(self.matrix))]
        )
        self._is_scaled = False

    def scaled(self, means: ArrayLike, scales: ArrayLike) -> Floats:
        """The matrix as `scale` leaves it. To save memory, the first call does that in place for good."""
        if not self._is_scaled:
            for run in runs_of(self.matrix):
                scale(run, means, scales)
            self._is_scaled = True
        return self.matrix


def _spread_evenly(length: int, share: float) -> Mask:
    """About a share of some rows. Steps of the golden ratio follow no period that the rows may have."""
    return np.arange(length) * ((5**0.5 - 1) / 2) % 1 < share if share < 1 else np.ones(length, bool)


def fit_embedding(
    source: EmbeddingSource, embed: tuple[str, ...], method: EmbedMethod, seed: int
) -> EmbeddingFit:
    """Fit an embedding, and tell the user how."""
    features, filled = source.features, source.filled
    rows = int(np.count_nonzero(filled))
    if rows < (fewest := 2 if method == "pca" else FEWEST_ROWS):
        raise ScatterworldError(f"embedding {features} takes at least {fewest} rows that have numbers there")
    means, spreads, gaps = moments_of(source.matrix, rows)
    if not np.isfinite(spreads).all():
        raise ScatterworldError(f"the numbers in {features} are too large to embed; scale them down")
    if not (varying := spreads > 0).any():
        raise ScatterworldError(f"all rows are the same in {features}, so there is nothing to embed")
    standardized = not features.vector and not _are_alike(source.table, features.names, spreads[varying])
    scales = varying / np.where(varying & standardized, spreads, 1)
    matrix = source.scaled(means, scales)
    notes = _notes(source, varying, gaps, len(filled) - rows)
    subject = f"{features}, {'standardised' if standardized else 'not standardised'}"
    found: dict[str, Any]
    if method == "pca":
        axes, variance = principal_axes(matrix)
        found = {"axes": axes.tolist(), "variance": variance.tolist()}
        if len(axes) < MOST_COMPONENTS:
            notes.insert(0, f"the rows span only {counted(len(axes), 'dimension')}")
        shares = f"{' + '.join(map(percent, variance))} of the variance"
        say("; ".join([f"the principal components of {subject}, explain {shares}", *notes]))
    else:
        require_extra("umap")
        slow = "may take minutes, to compile and then to move every row many times; a saved world keeps it"
        say("; ".join([f"UMAP of {subject}, {slow}", *notes]))
        places = np.full((len(filled), 3), np.nan, "<f4")
        places[filled] = umap_coordinates(matrix if filled.all() else matrix[filled], seed)
        found = {"places": places.tobytes()}
    return EmbeddingFit(
        embed=embed,
        method=method,
        seed=seed,
        checksum=source.checksum,
        rows=rows,
        standardized=standardized,
        means=means.tolist(),
        scales=scales.tolist(),
        **found,
    )


def _are_alike(table: Table, names: Sequence[str], spreads: Floats) -> bool:
    """Whether columns share a unit: by their stated ones, or else as a numbered series of like spreads."""
    if (units := {table.metadata.units.get(name, "") for name in names}) != {""}:
        return len(units) == 1
    stems = {re.sub(r"\d+(\.\d+)?", "0", name) for name in names}
    return len(stems) == 1 and bool(spreads.max() <= _UNLIKE_SPREAD * np.median(spreads))


def _notes(source: EmbeddingSource, varying: Mask, gaps: int, empty_rows: int) -> list[str]:
    """What a fit passed over or filled in, in words."""
    features, notes = source.features, []
    if len(source.matrix) < len(source.table):
        notes.append(f"the fit is to {len(source.matrix):,} of the {len(source.table):,} rows")
    if not features.vector and not varying.all():
        constant = [name for name, varies in zip(features.names, varying, strict=True) if not varies]
        notes.append(f"left out, for not varying: {listed(constant)}")
    if gaps:
        notes.append(f"the mean stands in for {counted(gaps, 'missing value')}")
    if empty_rows:
        notes.append(f"there is no place for {counted(empty_rows, 'row')} with no numbers")
    return notes


def percent(share: float) -> str:
    return f"{share:.0%}" if share >= 0.095 else f"{share:.1%}" if share >= 0.001 else "<0.1%"


@dataclass(frozen=True, eq=False)
class Embedding(Placement):
    """A fit, with the columns that it reads and those that it makes."""

    fit: EmbeddingFit
    features: Features
    inputs: tuple[str, ...]
    metadata: TableMetadata

    @property
    def key(self) -> str:
        return f"{self.inputs} {self.names} {zlib.crc32(repr(dict(self.fit)).encode())}"

    def report(self) -> dict[str, Any]:
        fit = self.fit
        return {
            "method": fit.method,
            "columns": self.names,
            "features": self.features.width,
            "rows": fit.rows,
            "standardized": fit.standardized,
            **({"variance_explained": list(fit.variance)} if fit.variance else {"seed": fit.seed}),
        }

    def _features_in(self, table: Table) -> Features:
        """The same features in a table, which may be another than they were fitted to."""
        if (own := Features.of(table, self.inputs)).width != self.features.width:
            raise ScatterworldError(f"{own} has {own.width:,} numbers here, and not {self.features.width:,}")
        return own


@dataclass(frozen=True, eq=False)
class PrincipalComponents(Embedding):
    """Places any row by projecting it on the fitted axes.

    places: those of all rows of its own table, if they are known without reading it again.
    """

    places: Floats | None

    def coordinates(self, table: Table, numbers: Ints | None) -> Floats:
        if self.places is not None and numbers is not None:
            return self.places
        axes = np.array(self.fit.axes)
        places, filled = np.zeros((len(axes), len(table))), np.zeros(len(table), bool)
        for rows, columns, block in self._features_in(table).blocks(table):
            places[:, rows] += axes[:, columns] @ self.fit.scaled(block, columns).T
            filled[rows] |= np.isfinite(block).any(axis=1)
        return np.where(filled, places, np.nan)


@dataclass(frozen=True, eq=False)
class UmapLayout(Embedding):
    """Gives the fitted rows their places, and puts any other row among its nearest anchors.

    numbers: the fitted rows' numbers in the table, rising.
    anchors, anchor_places: the scaled features and the places of some of those rows.
    """

    numbers: Ints
    anchors: Floats
    anchor_places: Floats

    def coordinates(self, table: Table, numbers: Ints | None) -> Floats:
        places, fitted = np.full((len(table), 3), np.nan), np.zeros(len(table), bool)
        if numbers is not None:
            at = np.minimum(np.searchsorted(self.numbers, numbers), len(self.numbers) - 1)
            fitted = self.numbers[at] == numbers
            places[fitted] = _places_of(self.fit)[at[fitted]]
        others, step = np.flatnonzero(~fitted), max(_MOST_CELLS // self.features.width, 1)
        for start in range(0, len(others), step):
            rows = np.zeros(len(table), bool)
            rows[others[start : start + step]] = True
            matrix = self._features_in(table).matrix(table, rows)
            places[rows] = np.concatenate([self._among_anchors(run) for run in runs_of(matrix)])
        return places.T

    def _among_anchors(self, block: Floats) -> Floats:
        from sklearn.neighbors import KNeighborsRegressor

        nearest = KNeighborsRegressor(_NEAREST_ANCHORS, weights="distance")
        nearest.fit(self.anchors, self.anchor_places)
        places: Floats = nearest.predict(self.fit.scaled(block).astype(np.float32))
        places[np.isnan(block).all(axis=1)] = np.nan
        return places


def _places_of(fit: EmbeddingFit) -> Floats:
    return np.frombuffer(fit.places, "<f4").reshape(-1, 3)


def _projected(fit: EmbeddingFit, source: EmbeddingSource) -> Floats | None:
    """The places of a table's rows from the source's matrix, unless that lacks some rows or their digits."""
    if source.held is not source.table or len(source.matrix) < len(source.table):
        return None
    axes = np.array(fit.axes)
    places = np.hstack([axes @ run.T for run in runs_of(source.scaled(fit.means, fit.scales))])
    rounding = np.finfo(source.matrix.dtype).eps * np.abs(np.multiply(fit.means, fit.scales)).max()
    return np.where(source.filled, places, np.nan) if rounding < _MOST_ROUNDING * places[-1].std() else None


def embedding_of(fit: EmbeddingFit, source: EmbeddingSource) -> Embedding:
    """What places the rows of a source's table by a fit that suits it."""
    wanted = [f"{STEMS[fit.method]}{number + 1}" for number in range(len(fit.axes) or 3)]
    names = unused_names(source.table, wanted)
    units, meanings = zip(names, map(percent, fit.variance), strict=False), zip(names, PLACE, strict=False)
    common = fit, source.features, source.features.names, TableMetadata(dict(units), dict(meanings))
    matrix = source.scaled(fit.means, fit.scales)
    if fit.method == "pca":
        return PrincipalComponents(*common, _projected(fit, source))
    held, places = source.held, _places_of(fit)
    placed = np.flatnonzero(np.isfinite(places).all(axis=1))
    anchors = placed[_spread_evenly(len(placed), _MOST_ANCHORS / max(len(placed), 1))]
    numbers = held.numbers if isinstance(held, SampleTable) else np.arange(len(held))
    return UmapLayout(*common, numbers, matrix[anchors].astype(np.float32), places[anchors])
