"""The columns that a world's settings add to its table: formulas, places in the sky, and an embedding."""

from collections.abc import Callable, Collection, Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from weakref import WeakKeyDictionary, WeakValueDictionary

from scatterworld.engine.data.derive import with_coordinates, with_formulas
from scatterworld.engine.data.formulas import Formula, FormulaError, in_working_order, needed_for
from scatterworld.engine.data.large.placed import PlacedLargeTable
from scatterworld.engine.data.placed import PlacedTable, Placement
from scatterworld.engine.data.sky import sky_placement
from scatterworld.engine.data.table import Table
from scatterworld.engine.errors import ScatterworldError, listed, say
from scatterworld.engine.mining.embedding import (
    Embedding,
    EmbeddingFit,
    EmbeddingSource,
    embedding_of,
    fit_embedding,
)
from scatterworld.engine.mining.features import EmbedMethod, Features, columns_named
from scatterworld.model.settings import Settings

_FITS_REMEMBERED = 32
_FITS = WeakKeyDictionary[Table, list[EmbeddingFit]]()
"""For a table as it was read, the embeddings that were fitted to it or kept with it, the newest first."""
_PLACED = WeakKeyDictionary[Table, WeakValueDictionary[Hashable, PlacedTable | PlacedLargeTable]]()
"""For a table as it was read, the tables with coordinates that are made from it and are still in use."""


@dataclass(frozen=True)
class Computation:
    """A table with the columns that some settings compute, and the steps that added them, in order."""

    table: Table
    steps: tuple[Formula | Placement, ...] = ()

    @classmethod
    def of(cls, source: Table, settings: Settings) -> "Computation":
        """Add the sky's columns, the embedding's, and the formulas. Each may use what needs none of it.

        While the result is in use, the same settings give that very table again, and other settings share
        with it whatever they leave as it is.
        """
        done, formulas = cls(source), settings.formulas
        if sky := settings.sky:
            done = done._with_inputs(sky, formulas)
            done = done._with_placement(source, sky, partial(sky_placement, done.table, sky))
        if words := settings.embed:
            names, passed_over = _named_by(words, source, formulas)
            done = done._with_inputs(names, formulas)
            method, seed = settings.embed_method, settings.embed_seed

            def embedding(table: Table = done.table) -> Embedding:
                if passed_over:
                    say(f"not embedded, for not holding numbers: {listed(passed_over)}")
                return _embedding(source, table, Features.of(table, names), words, method, seed)

            done = done._with_placement(source, (tuple(names), method, seed), embedding)
        return done._with_formulas(formulas)

    @property
    def placements(self) -> list[Placement]:
        return [step for step in self.steps if isinstance(step, Placement)]

    @property
    def embedding(self) -> Embedding | None:
        return next((step for step in self.steps if isinstance(step, Embedding)), None)

    def repeated_on(self, table: Table, wanted: Collection[str]) -> Table:
        """Another table, with those of the `wanted` columns that it lacks and that these steps can give."""
        own = {name.strip().casefold() for name in table.names}
        lacking, steps = {name.casefold() for name in wanted} - own, list[Formula | Placement]()
        for step in reversed(self.steps):
            if lacking.intersection(map(str.casefold, _outputs(step))):
                steps.insert(0, step)
                inputs = step.expression.names if isinstance(step, Formula) else step.inputs
                lacking |= set(map(str.casefold, inputs)) - own
        for step in steps:
            try:
                if isinstance(step, Formula):
                    table = with_formulas(table, [step])
                else:
                    table = with_coordinates(table, step, foreign=True)
            except ScatterworldError as error:  # a tree needs only the columns that it splits on
                cause = error.cause if isinstance(error, FormulaError) else error
                say(f"{table.name} gets no {listed(_outputs(step))}: {cause}")
        return table

    def _with_inputs(self, names: Iterable[str], formulas: Sequence[Formula]) -> "Computation":
        """This, with the formulas that the named columns need."""
        wanted = {name.strip().casefold() for name in names}
        return self._with_formulas(needed_for((f for f in formulas if f.name.casefold() in wanted), formulas))

    def _with_formulas(self, formulas: Sequence[Formula]) -> "Computation":
        new = [formula for formula in formulas if formula not in self.steps]
        table = with_formulas(self.table, new)
        columns = table.types.keys() - {formula.name for formula in new}
        return Computation(table, (*self.steps, *(in_working_order(new, columns) if new else ())))

    def _with_placement(self, source: Table, key: Hashable, make: Callable[[], Placement]) -> "Computation":
        # The table's id stands for it, since an entry's value keeps that table alive for as long as it lasts.
        made, key = _PLACED.setdefault(source, WeakValueDictionary()), (id(self.table), key)
        if (table := made.get(key)) is None:
            table = made[key] = with_coordinates(self.table, make())
        return Computation(table, (*self.steps, table.placement))


def remember_fits(source: Table, fits: Iterable[EmbeddingFit]) -> None:
    """Have worlds of a table use some fits in place of fitting anew, wherever they suit its numbers."""
    known = _FITS.get(source, [])
    _FITS[source] = [*(fit for fit in fits if fit not in known), *known][:_FITS_REMEMBERED]


def _embedding(
    source: Table, table: Table, features: Features, words: tuple[str, ...], method: EmbedMethod, seed: int
) -> Embedding:
    """An embedding of a `table` that is made from a `source`. It is fitted only if no known fit suits."""
    numbers = EmbeddingSource(table, features, method)
    known = [fit for fit in _FITS.get(source, ()) if (fit.method, fit.seed) == (method, seed)]
    if (fit := next((each for each in known if each.suits(numbers)), None)) is None:
        if any(each.embed == words for each in known):
            say(f"the kept embedding no longer fits {features} of {source.name}, so it is computed again")
        remember_fits(source, [fit := fit_embedding(numbers, words, method, seed)])
    return embedding_of(fit, numbers)


def _named_by(
    words: Sequence[str], source: Table, formulas: Sequence[Formula]
) -> tuple[list[str], list[str]]:
    """The columns that the words of `embed` stand for, and those that a range or a pattern passes over.

    A pattern takes computed columns only if it matches none of the table's own, so that adding a formula
    leaves an embedding as it is.
    """
    computed, visible = [formula.name for formula in formulas], set(source.names)
    names, passed_over = list[str](), list[str]()
    for word in words:
        if word in source.types or (found := columns_named(word, [*source.types, *computed])) is None:
            names.append(word)
            continue
        # Unlisted columns, such as genes, are taken only where no listed one is.
        own = [name for name in found if name in visible] or [name for name in found if name in source.types]
        numbers = [name for name in own if source.kind(name) == "number"] if own else found
        if not (taken := numbers or [name for name in source.vectors if name in own]):
            raise ScatterworldError(f"'{word}' matches no column of numbers in {source.name}")
        names += taken
        passed_over += [name for name in own if source.kind(name) != "number"]
    return names, [name for name in passed_over if name not in names]


def _outputs(step: Formula | Placement) -> list[str]:
    return [step.name] if isinstance(step, Formula) else step.names
