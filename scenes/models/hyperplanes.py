"""Weighted linear classifiers in the scatter world, after Caragea, Cook and Honavar."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, ClassVar, Literal, Self

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, Mask
from scatterworld.engine.data.column import Column
from scatterworld.engine.data.scales import fit_scale
from scatterworld.engine.data.table import Table
from scatterworld.engine.marks import palettes
from scatterworld.engine.marks.colors import Theme
from scatterworld.engine.marks.figures import Figure
from scatterworld.engine.marks.guides import Legend, LegendKey
from scatterworld.engine.marks.surfaces import Surface
from scatterworld.engine.mining.choosing.columns import ColumnChooser
from scatterworld.engine.mining.models import ensembles
from scatterworld.engine.options import option
from scatterworld.scenes.common.channels import complete_rows
from scatterworld.scenes.common.classes import Classes
from scatterworld.scenes.common.column_choice import chosen_columns, label_for
from scatterworld.scenes.common.fitting import CLASSES, FitInputs
from scatterworld.scenes.common.options import Words, column_option, columns_option
from scatterworld.scenes.common.output import SceneOutput
from scatterworld.scenes.common.position import AXES
from scatterworld.scenes.common.scene import BuildContext, Scene
from scatterworld.scenes.models.inputs import accuracy, categories, held_out, matrix_of
from scatterworld.scenes.models.sections import EnsembleSections
from scatterworld.scenes.scatter.scene import Scatter

_GROUP = "Planes"


@dataclass(frozen=True, eq=False)
class _EnsembleFit:
    """A fitted ensemble. `test` marks the rows held out, and `predicted` has each row's class code."""

    ensemble: ensembles.Ensemble
    classes: Classes
    test: Mask
    predicted: Ints
    columns: tuple[Column, ...]
    notices: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class PlanesModel:
    """The scene's model: it adds columns, classifies other tables, and shows in a tour's views."""

    fit: _EnsembleFit
    sections: EnsembleSections

    @property
    def columns(self) -> tuple[Column, ...]:
        return self.fit.columns

    def predict(self, table: Table) -> Column:
        codes = self.fit.ensemble.predicted(matrix_of(table, self.sections.names, "an ensemble"))[0]
        return categories("predicted", codes, self.fit.classes.names)

    def figure_at(self, names: Sequence[str], origin: Floats, basis: Floats, theme: Theme) -> Figure:
        return self.sections.at(names, origin, basis, theme)[0]


class Hyperplanes(Scatter):
    """A scatter world with an ensemble of planes that part its classes. It adds `predicted`."""

    name: ClassVar[str] = "hyperplanes"
    cheap_options: ClassVar[tuple[str, ...]] = (*Scatter.cheap_options, "drawn", "regions")

    label: str | None = column_option(
        "The column of classes that the planes learn to predict. It also colours the glyphs. By default, one"
        " is chosen for you.",
        _GROUP,
    )
    columns: Words = columns_option(
        "The columns from which the planes predict a class. By default, up to 20 numeric columns.", _GROUP
    )
    kind: Literal["svm", "random"] = option(
        "choice", "svm", "Fit each plane as a support vector machine, or place it at random.", group=_GROUP
    )
    planes: int = option(
        "integer", 100, "How many planes the ensemble has.", group=_GROUP, slider=(1, 300), ge=1, le=5000
    )
    bins: int = option(
        "integer",
        5,
        "Cut the distances from each plane into this many bins, each with its own estimate of the classes'"
        " probabilities.",
        group=_GROUP,
        slider=(2, 20),
        ge=2,
        le=100,
    )
    test_share: float = option(
        "number",
        0.2,
        "The share of each class that is held out of training, to measure the accuracy.",
        group=_GROUP,
        slider=(0, 0.9),
        ge=0,
        lt=1,
    )
    drawn: int = option(
        "integer",
        10,
        "How many planes are drawn. Those that err least come first.",
        group=_GROUP,
        slider=(0, 100),
        ge=0,
        le=500,
    )
    regions: bool = option(
        "flag",
        True,
        "Fill the box with a grid of dots, each in the colour of the class predicted there.",
        group=_GROUP,
    )

    def fitted(self, inputs: FitInputs) -> tuple[Self, PlanesModel]:
        table, label = inputs.table, label_for(inputs.table, self.label, inputs.where, self.name)
        names = chosen_columns(
            table, self.columns, lambda: ColumnChooser(table, inputs.where).amounts(2, [label]), 20, (1, 1000)
        )
        scene = self.replace(label=label, columns=names)
        key = (
            label,
            scene.columns,
            self.kind,
            self.planes,
            self.bins,
            self.test_share,
            inputs.where,
            inputs.seed,
        )
        fit = inputs.memo(key, partial(scene._fit, inputs))
        model, turns = fit.ensemble, fit.ensemble.targets
        # The planes to draw: the best for each class, then the second best for each, and so on.
        ranked = np.lexsort((model.errors, turns))
        ranks = np.arange(self.planes) - np.searchsorted(turns[ranked], turns[ranked])
        best = ranked[np.argsort(ranks, kind="stable")][: self.drawn].tolist()
        colors = palettes.distinct(tuple(self.palette), len(fit.classes.names))
        # Open axes get the columns on which the weighted planes lean most.
        free = [
            names[i]
            for i in np.argsort(-model.weights @ np.abs(model.normals), kind="stable")
            if names[i] not in (*self.mapped.values(), self.z)
        ]
        free = sorted(free[: len(self.open_axes)], key=names.index)
        color = self.color or (None if self.rgb else label)
        scene = scene.replace(color=color, **dict(zip(self.open_axes, free, strict=False)))
        return scene, inputs.memo(
            (fit, self.drawn, self.regions, self.palette),
            lambda: PlanesModel(fit, EnsembleSections(model, names, best, colors, self.regions)),
        )

    def resolved(self, table: Table, where: str | None = None) -> Self:
        """`fitted` has chosen the axes and the colour, so the scatter's own choice is skipped."""
        return Scene.resolved(self, table).with_rgb_resolved(table)

    def build(self, context: BuildContext) -> SceneOutput:
        model: PlanesModel = context.model_of(self)
        output, fit, ensemble = super().build(context), model.fit, model.fit.ensemble
        mapped = [(AXES.index(a), a, n) for a, n in self.columns_on_axes(context.table).items()]
        scales = [
            fit_scale(context.table.column(n), a, getattr(self, f"{a}_scale"), getattr(self, f"{a}_range"))
            for _, a, n in mapped
        ]
        numbers = {
            "train_accuracy": accuracy(fit.predicted, fit.classes, fit.classes.known & ~fit.test),
            "test_accuracy": accuracy(fit.predicted, fit.classes, fit.test),
        }
        notices, figure = (*output.notices, *fit.notices), None
        surfaces: tuple[Surface, ...] = ()
        if all(scale.kind == "linear" or scale.column.name not in self.columns for scale in scales):
            origin, basis = np.array([s.start / 2 + s.end / 2 for s in scales]), np.zeros((3, len(scales)))
            basis[[i for i, _, _ in mapped], range(len(scales))] = [s.end / 2 - s.start / 2 for s in scales]
            figure, surfaces = context.memo(
                (model, self.position_key, context.theme),
                partial(model.sections.at, [n for _, _, n in mapped], origin, basis, context.theme),
            )
        else:
            notices += ("planes are flat only on linear scales, so none is drawn",)
        keys = [
            LegendKey(f"{value:.1%} {rows}", size=0)
            for value, rows in zip(numbers.values(), ("in training", "held out"), strict=True)
            if value is not None
        ]

        def report() -> dict[str, Any]:
            normals = ensemble.normals / ensemble.spreads
            own = zip(
                normals.tolist(),
                (ensemble.offsets - normals @ ensemble.means).tolist(),
                ensemble.errors.tolist(),
                ensemble.weights.tolist(),
                strict=True,
            )
            planes = [dict(zip(("normal", "offset", "error", "weight"), each, strict=True)) for each in own]
            return {**output.report(), **numbers, "inputs": list(self.columns), "planes": planes}

        legends = (*output.legends, Legend(f"{self.planes:,} planes are right", tuple(keys)))
        return replace(
            output, figure=figure, surfaces=surfaces, notices=notices, legends=legends, report=report
        )

    def _fit(self, inputs: FitInputs) -> _EnsembleFit:
        points = matrix_of(inputs.table, self.columns, self.name)
        whole, notices = complete_rows(points, inputs.kept)
        classes = Classes.of(inputs.table, str(self.label), whole).require_two(self.name)
        test = held_out(classes, self.test_share, inputs.seed)
        rows = classes.known & ~test
        model = ensembles.fit(
            points[rows],
            classes.codes[rows],
            len(classes.names),
            self.kind,
            self.planes,
            self.bins,
            inputs.seed,
        )
        predicted, chances = model.predicted(points)
        columns = (
            categories("predicted", predicted, classes.names, CLASSES),
            Column("probability", "number", chances),
            Column("held_out", "number", test.astype(float)),
        )
        if never := [classes.names[code] for code in np.setdiff1d(classes.codes[rows], predicted)]:
            notices += (f"no row is predicted to be {' or '.join(never[:5])}; try more --planes or --bins",)
        return _EnsembleFit(model, classes, test, predicted, columns, (*notices, *classes.notices))
