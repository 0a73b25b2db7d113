"""The columns that a tour goes through: the rows that have all of them, and their statistics."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, as_indices
from scatterworld.engine.data.scales import Scale
from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.mining.correlations import correlations, partial_correlations
from scatterworld.scenes.common.channels import ChannelMapping, Channels
from scatterworld.scenes.common.formatting import for_json
from scatterworld.scenes.common.scene import BuildContext, Scene

_MOST_WITH_PARTIALS = 40
"""With more columns than this, a report lists only the 10,000 triplets whose partials are strongest."""


@dataclass(frozen=True, eq=False)
class TourColumns:
    """The d columns of a tour, for the n `rows` of the table that have a place on all their `scales`.

    places: d × n, from −1 to 1.
    classes: the code of each of the rows, or −1 where it has no label.
    reasons: why other kept rows are left out.
    """

    names: tuple[str, ...]
    scales: tuple[Scale, ...]
    rows: Ints
    places: Floats
    classes: Ints | None
    reasons: tuple[str, ...]

    @classmethod
    def of(
        cls,
        scene: Scene,
        names: tuple[str, ...],
        kind: str,
        fixed: dict[str, str],
        label: str | None,
        context: BuildContext,
    ) -> "TourColumns":
        """Scale the named columns. One that is `fixed` to an axis has that axis's scale, and not `kind`."""
        table, channels = context.table, [fixed.get(name, f"column {name}") for name in names]
        others: Channels = {
            channel: (name, "category" if table.kind(name) == "category" else kind)
            for channel, name in zip(channels, names, strict=True)
            if name not in fixed
        }
        mapping = ChannelMapping(scene, list(fixed.values()), context, others)
        places = np.empty((len(names), len(mapping.rows)), np.float32)
        for row, channel in zip(places, channels, strict=True):
            row[:] = 2 * mapping.places(channel) - 1
        classes = None
        if label is not None:
            labels = table.column(label)
            if labels.kind != "category" and not labels.whole:
                raise ScatterworldError(
                    f"{label} holds amounts, and --label needs classes; give it to --color"
                )
            classes = as_indices(labels.as_categories().values[mapping.rows])
        scales = tuple(mapping.scales[channel] for channel in channels)
        return cls(names, scales, mapping.rows, places, classes, mapping.reasons)

    @cached_property
    def correlation(self) -> Floats:
        """d × d: Pearson's correlations of the values themselves, whatever their scale."""
        return correlations(np.array([scale.column.values[self.rows] for scale in self.scales]))

    @cached_property
    def covariance(self) -> Floats:
        """d × d: the covariance of the standardised places."""
        return np.nan_to_num(correlations(self.places.astype(np.float64)))

    def columns(self, rows: Ints, standard: bool) -> Floats:
        """For some of `rows`, n × d places, which may be brought to a mean of 0 and a deviation of 1."""
        own = self.places if len(rows) == len(self.rows) else self.places[:, np.searchsorted(self.rows, rows)]
        if standard and own.size:
            own = (own - self._moments[0]) / self._moments[1]
        return np.ascontiguousarray(own.T)

    def section(self, projection: Floats, standard: bool) -> tuple[Floats, Floats]:
        """The slice through the rows' mean that a d × 3 projection shows, for `Sliceable.figure_at`."""
        mean, spread = self._moments[:, :, 0].astype(float)
        halves = np.array([scale.end / 2 - scale.start / 2 for scale in self.scales])
        middles = np.array([scale.start / 2 + scale.end / 2 for scale in self.scales])
        basis = np.linalg.pinv(projection) * (np.nan_to_num(spread, posinf=0) if standard else 1) * halves
        return middles + mean * halves - (0 if standard else mean @ projection @ basis), basis

    @cached_property
    def _moments(self) -> Floats:
        """2 × d × 1: the places' means and deviations. A constant column's is infinite, so it scales to 0."""
        mean, spread = (
            moment(self.places, axis=1, keepdims=True, dtype=np.float64) for moment in (np.mean, np.std)
        )
        return np.array([mean, np.where(spread > 1e-9, spread, np.inf)], np.float32)

    def statistics(self, names: Sequence[str]) -> dict[str, Any]:
        """The means, deviations and correlations of some columns, which a score log keeps with a view."""
        own = [self.names.index(name) for name in dict.fromkeys(names)]
        values = [self.scales[index].column.values[self.rows] for index in own]
        with np.errstate(over="ignore", invalid="ignore"):
            means, deviations = ([f(v) if len(v) else np.nan for v in values] for f in (np.mean, np.std))
        return {
            "rows": len(self.rows),
            "columns": [self.names[index] for index in own],
            "means": for_json(np.array(means), None),
            "deviations": for_json(np.array(deviations), None),
            "correlation": for_json(self.correlation[np.ix_(own, own)]),
            "partial_correlations": self.partials(np.array([own[:3]])) if len(own) == 3 else [],
        }

    def partials(self, triplets: Ints) -> list[dict[str, Any]]:
        """For n × 3 indices of columns, the correlation of each pair in a triplet, given the third."""
        turned, values = partial_correlations(self.correlation, triplets)
        return [
            {"columns": [self.names[a], self.names[b]], "given": self.names[given], "value": value}
            for (a, b, given), value in zip(
                turned.reshape(-1, 3).tolist(), for_json(values.ravel()), strict=True
            )
        ]

    def report(self) -> dict[str, Any]:
        count = len(self.names)
        triplets = np.array(list(combinations(range(count), 3)))
        if count > _MOST_WITH_PARTIALS:
            strengths = np.nan_to_num(np.abs(partial_correlations(self.correlation, triplets)[1])).max(axis=1)
            triplets = triplets[np.sort(np.argsort(-strengths)[:10_000])]
        return {
            "columns": list(self.names),
            "correlation": for_json(self.correlation),
            "partial_correlations": self.partials(triplets),
        }
