"""The edits of computed columns. Each is a function from a world to a new one, for a `Session` to run."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import count
from typing import Any

from scatterworld.assembly.assembled_world import AssembledWorld
from scatterworld.engine.data.expressions import in_quotes
from scatterworld.engine.data.formulas import Formula, FormulaError
from scatterworld.engine.data.sql import short_identifier
from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.options import Options, Spec
from scatterworld.model.subsets import names_in, substituted

_WORLD_USES = {"where": "the filter", "select": "the selection", "sound": "the sound"}


def unused_name(world: AssembledWorld) -> str:
    """A name for a column that the user has not named."""
    taken = {name.casefold() for name in world.rows.held.names}
    return next(name for name in (f"column_{number}" for number in count(1)) if name not in taken)


def check_name(name: str, old: str | None, world: AssembledWorld) -> None:
    """Refuse a name that a computed column cannot have. If it is renamed, its `old` one is free."""
    _formula(name, "NULL")
    for known in world.rows.held.names:
        if known != old and known.strip().casefold() == name.casefold():
            raise ScatterworldError(f"there is a column called {known} already")


def with_formula(old: str | None, name: str, sql: str, world: AssembledWorld) -> AssembledWorld:
    """Add a formula, or put one in the place of that called `old`. All that names that one follows it."""
    check_name(name, old, world)
    new, formulas = _formula(name, sql), list(world.settings.formulas)
    changes: dict[str, Any] = {}
    if old is None:
        formulas.append(new)
    else:
        index = _index_of(old, world)
        if name != old:
            changes = Renaming({old.casefold(): name}).changes_of(world)
            formulas = list(map(Formula.of, changes["derive"]))
        formulas[index] = new
    changes["derive"] = list(map(str, formulas))
    try:
        return world.replace(**changes)
    except FormulaError as error:
        if error.name != name:
            raise
        quoted = in_quotes(new.sql)  # which need not be repeated beside its own field
        cause = error.cause.removeprefix(f"cannot evaluate {quoted}: ").replace(quoted, "this", 1)
        raise ScatterworldError(cause) from None


def without_formula(name: str, world: AssembledWorld) -> AssembledWorld:
    """Remove a computed column, and reset or remove all that `uses_of` lists."""
    _index_of(name, world)
    return world.replace(**removal_of(name, world).changes_of(world))


def uses_of(name: str, world: AssembledWorld) -> list[str]:
    """In words, all that depends on a computed column, directly or not."""
    removal = removal_of(name, world)
    uses = [
        f"the column {f.name}" for f in world.settings.formulas if removal.covers(f.name) and f.name != name
    ]
    uses += [f"the subset {s.name}" for s in world.settings.subset_definitions if removal.covers(s.name)]
    for option in removal.of_options(world.settings):
        if not option.startswith(("derive", "subset")):
            uses.append(_WORLD_USES.get(option, option))
    for scene in world.scenes:
        uses += [f"{scene.name}'s {option.replace('_', ' ')}" for option in removal.of_options(scene)]
    keyframes = removal.changes_of(world)["keyframes"]
    pairs = enumerate(zip(world.keyframes, keyframes, strict=True), 1)
    return [*uses, *(f"keyframe {number}" for number, (old, new) in pairs if old != new)]


def _formula(name: str, sql: str) -> Formula:
    try:
        return Formula.named(name, sql)
    except ValueError as error:
        raise ScatterworldError(str(error)) from None


def _index_of(name: str, world: AssembledWorld) -> int:
    names = [formula.name for formula in world.settings.formulas]
    if name not in names:
        raise ScatterworldError(f"there is no longer a computed column called {name}")
    return names.index(name)


def removal_of(name: str, world: AssembledWorld) -> "Renaming":
    """The removal of a column, and of the columns and subsets that are worked out from it."""
    inputs = {each.name.casefold(): names_in(each.sql) for each in world.settings.formulas}
    inputs |= {each.name.casefold(): names_in(each.condition) for each in world.settings.subset_definitions}
    gone = {name.casefold()}
    while more := {each for each, used in inputs.items() if used & gone} - gone:
        gone |= more
    return Renaming(dict.fromkeys(gone))


@dataclass(frozen=True)
class Renaming:
    """Rewrites the options that name some columns.

    names: by each column's case-folded name, its new name, or None if it goes.
    """

    names: Mapping[str, str | None]

    def covers(self, name: str) -> bool:
        return name.strip().casefold() in self.names

    def changes_of(self, world: AssembledWorld) -> dict[str, Any]:
        """The keywords of `replace` that rewrite a whole world."""
        specs = {spec.name: spec for each in (*world.scenes, world.settings) for spec in each.specs()}

        def in_keyframe(options: dict[str, Any]) -> dict[str, Any]:
            found: dict[str, Any] = {}
            for key, value in options.items():
                if key.isdecimal() and isinstance(value, dict):  # a scene's own
                    found[key] = in_keyframe(value)
                else:
                    after = self._value(specs.get(key.rpartition(".")[2]), value)
                    found[key] = "" if after is None and value is not None else after
            return found

        return {
            "scenes": [scene.replace(**self._with_outdated(scene)) for scene in world.scenes],
            "keyframes": [each.replace(options=in_keyframe(each.options)) for each in world.keyframes],
            **self._with_outdated(world.settings),
        }

    def of_options(self, options: Options) -> dict[str, Any]:
        """The new values of those options that change."""
        specs, fields = {spec.name: spec for spec in options.specs()}, type(options).model_fields
        changes = {}
        for name, value in options.model_dump(mode="json").items():
            if (after := self._value(specs.get(name), value)) != value:
                changes[name] = fields[name].default if after is None else after
        return changes

    def _with_outdated(self, options: Options) -> dict[str, Any]:
        """Those values, and none for the scale and the range of a channel that loses its column."""
        changes = self.of_options(options)
        cleared = [name for name, value in changes.items() if value is None and name != "select"]
        return {stale: None for name in cleared for stale in options.outdated_by(name, None)} | changes

    def _value(self, spec: Spec | None, value: Any) -> Any:
        """An option's new value, as plain data, or None if it is to be reset."""
        if spec is None:
            return self._in_records(value)
        if isinstance(value, dict):
            value = [f"{name}={text}" for name, text in value.items()]
        if isinstance(value, list | tuple):
            kept = type(value)(after for each in value if (after := self._value(spec, each)) is not None)
            # The sky's columns mean what their places say, so none can do without the others.
            return None if spec.name == "sky" and len(kept) < len(value) else kept
        return self._word(spec, value) if isinstance(value, str) and value else value

    def _word(self, spec: Spec, word: str) -> str | None:
        if spec.kind == "column" or spec.lists_columns or spec.name == "subset_hidden":
            return self._name(word)
        if spec.metavar == "SQL":
            return self._sql(word)
        if spec.name == "derive":
            formula = Formula.of(word)
            name, sql = self._name(formula.name), self._sql(formula.sql)
            return name and sql and str(Formula(name, sql))
        key, _, rest = word.partition("=")
        if spec.metavar == "COLUMN=VALUE" or spec.name == "subset_colors":
            return (name := self._name(key)) and f"{name}={rest}"
        if spec.metavar == "NAME=SQL":
            return None if self.covers(key) else (sql := self._sql(rest)) and f"{key}={sql}"
        if spec.metavar == "NAME=LOW,HIGH":
            ends = [self._name(end) for end in rest.split(",")]
            return None if None in ends else f"{key}={','.join(map(str, ends))}"
        return word

    def _in_records(self, value: Any) -> Any:
        """A value that has no flag, such as a tree's splits, with new names in any record's `columns`."""
        if isinstance(value, list) and None not in value:
            records = list(map(self._in_records, value))
            return None if None in records else records
        if isinstance(value, dict) and isinstance(value.get("columns"), list):
            columns = list(map(self._name, value["columns"]))
            return None if None in columns else value | {"columns": columns}
        return value

    def _name(self, name: str) -> str | None:
        return self.names.get(name.strip().casefold(), name)

    def _sql(self, sql: str) -> str | None:
        used = {name: self.names[name] for name in names_in(sql) if name in self.names}
        if None in used.values():
            return None
        return substituted(sql, {old: short_identifier(str(new)) for old, new in used.items()})
