"""Giving a type to a column of text, by every distinct cell in it."""

from collections.abc import Callable, Iterator
from itertools import chain
from typing import Any

import duckdb

from scatterworld.engine.data import spellings, sql
from scatterworld.engine.data.readers import conversions
from scatterworld.engine.data.readers.job import Job
from scatterworld.engine.data.sql import among, literal
from scatterworld.engine.errors import ScatterworldError, counted, listed

_MOST_STRAYS, _SAMPLE = 0.02, 300
"""The share of a column's cells that may be set aside for it to be numbers or dates."""
_PADDING = " \t\xa0"


class Typist:
    """Gives SQL for the columns of some `rows`. `spelt` are the spellings of "missing" that have been met."""

    def __init__(self, job: Job, rows: str, decimal: str | None, spelt: set[str]) -> None:
        self._job, self._rows, self._decimal, self._spelt = job, rows, decimal, spelt

    def holds_any(self, column: str) -> bool:
        return bool(self._ask(f"SELECT 1 FROM {self._rows} WHERE trim({column}::VARCHAR) <> '' LIMIT 1"))

    def words(self, column: str) -> str:
        return self._without(column, spellings.MISSING_AMONG_WORDS)

    def typed(self, column: str, name: str) -> str:
        cell = self._without("raw", spellings.MISSING)
        self._job.connection.execute(
            f"CREATE OR REPLACE TEMP TABLE seen AS SELECT raw, {cell} AS cell, n"
            f" FROM (SELECT {column} AS raw, count(*) AS n FROM {self._rows} GROUP BY 1)"
        )
        sample = self._ask(
            f"SELECT cell, n FROM seen WHERE cell NOTNULL ORDER BY n DESC, hash(cell) LIMIT {_SAMPLE}"
        )
        if (value := self._conversion(name, dict(sample))) is None:
            return self.words(column)
        self._spelt |= {
            raw for (raw,) in self._ask("SELECT trim(raw) FROM seen WHERE cell ISNULL AND trim(raw) <> ''")
        }
        kind = self._job.connection.sql(f"SELECT {value} FROM seen").types[0]
        if str(kind) in ("BIGINT", "DOUBLE") and self._job.options.missing:  # so that -999 matches -999.0
            numbers = [
                f"TRY_CAST({literal(word.replace(',', '.'))} AS DOUBLE)" for word in self._job.options.missing
            ]
            value = f"CASE WHEN {among(f'({value})::DOUBLE', numbers)} THEN NULL ELSE {value} END"
        if not self._ask(
            f"SELECT 1 FROM seen WHERE TRY_CAST(raw AS {kind}) IS DISTINCT FROM ({value}) LIMIT 1"
        ):
            return f"TRY_CAST({column} AS {kind})"  # which is many times faster
        return f"list_transform([{self._without(column, spellings.MISSING)}], lambda cell: {value})[1]"

    def account(self) -> None:
        if spelt := sorted(self._spelt):
            self._job.tell(
                f"among numbers and dates, {listed(spelt, 6)} is taken for missing; --text COLUMN overrules"
            )

    def _conversion(self, name: str, sample: dict[str, int]) -> str | None:
        """SQL on `cell`, or None if the column stays text."""
        how, tell = self._job.options, self._job.tell
        if not how.date_format and sample and all(map(str.isdecimal, sample)):
            lossy = (
                f"regexp_full_match(cell, '{spellings.IDENTIFIER}') AND (cell LIKE '0%' OR"
                " TRY_CAST(cell AS BIGINT) ISNULL)"
            )
            for (example,) in self._ask(f"SELECT cell FROM seen WHERE {lossy} ORDER BY 1 LIMIT 1"):
                tell(
                    f"column {name} stays text, to keep every digit of {example}; a linear scale reads"
                    " it as numbers"
                )
                return None
        if sample and all(map(spellings.ADDRESS.fullmatch, sample)):
            return None
        total, nearest = self._ask("SELECT coalesce(sum(n), 0) FROM seen WHERE cell NOTNULL")[0][0], None
        for rivals in self._readings(sample):
            misfits = [(self._misfits(value), cure, value) for cure, value in rivals]
            fewest = min(count for count, _, _ in misfits)
            if nearest is None or fewest < nearest[0]:
                nearest = fewest, [(cure, value) for count, cure, value in misfits if count == fewest]
            if not fewest:
                break
        if nearest is None:
            return None
        strays, fitting = nearest
        first, last = fitting[0][1], fitting[-1][1]
        examples = (
            [
                cell
                for (cell,) in self._ask(
                    f"SELECT cell FROM seen WHERE cell NOTNULL AND ({first}) ISNULL ORDER BY n DESC, 1"
                    " LIMIT 20"
                )
            ]
            if strays
            else []
        )
        if strays and (strays > _MOST_STRAYS * total or all(map(spellings.looks_numeric, examples))):
            if 2 * sum(map(spellings.is_word, sample)) < len(sample):
                words = list(filter(spellings.is_word, examples))
                cause = (
                    f"'{words[0]}' is neither; --missing sets such cells aside"
                    if words
                    else f"'{examples[0]}' does not read as the others do; give --decimal or --date-format"
                )
                tell(f"column {name} looks like numbers or dates but stays text, because {cause}")
            return None
        if len(fitting) > 1 and (
            both := self._ask(f"SELECT cell FROM seen WHERE ({first}) <> ({last}) ORDER BY 1 LIMIT 1")
        ):
            cures = " or ".join(cure.strip() for cure, _ in fitting)
            tell(
                f"column {name}: {both[0][0]} can be read two ways, so it stays text; settle it with {cures}"
            )
            return None
        unit = f"regexp_replace(regexp_extract(cell, {literal(spellings.UNIT)}, 1), '^USD$|^US[$]$', '$')"
        units = [
            u for (u,) in self._ask(f"SELECT DISTINCT {unit} FROM seen WHERE ({first}) NOTNULL ORDER BY 1")
        ]
        if len(named := list(filter(None, units))) > 1:
            tell(f"column {name} stays text, because it mixes {listed(named)}")
            return None
        if units == ["", "%"]:
            tell(f"column {name} has numbers with and without %; all are read as they are written")
        if fitting[0][0].endswith(conversions.MIXED):
            tell(
                f"column {name} mixes decimal points and commas, and each cell is read by its own;"
                " --text keeps them"
            )
        elif fitting[0][0] == "--decimal comma" and self._decimal is None:
            tell(f"column {name} seems to use decimal commas; --text keeps it as text")
        if strays:
            tell(
                f"column {name}: set aside {counted(strays, 'cell')} unlike the rest"
                f" ({listed(examples[:3])}); --text keeps them"
            )
        if fitting[0][0].startswith("--date-format"):
            tell(f"column {name} is read as with {fitting[0][0]}")
        return first

    def _readings(self, sample: dict[str, int]) -> Iterator[conversions.Rivals]:
        """Those that are worth trying, in turn."""

        def most(fits: Callable[[str], object]) -> bool:
            return 2 * sum(n for cell, n in sample.items() if fits(cell)) >= sum(sample.values())

        given, timed = (
            self._job.options.date_format,
            bool(self._ask(r"SELECT 1 FROM seen WHERE regexp_matches(cell, '\d:\d') LIMIT 1")),
        )
        dates, numeric = conversions.dates("cell", timed, given), most(spellings.looks_numeric)
        if given and sample:
            yield from (next(dates) for _ in range(3))
        if numeric:
            yield from conversions.numbers("cell", self._decimal)
        elif most(spellings.looks_typed):
            yield from chain(dates, conversions.zoned("cell"))
        elif most(lambda cell: cell.lower() in ("true", "false")):
            yield from conversions.truths("cell")

    def _misfits(self, value: str) -> int:
        try:
            return int(
                self._ask(f"SELECT coalesce(sum(n), 0) FROM seen WHERE cell NOTNULL AND ({value}) ISNULL")[0][
                    0
                ]
            )
        except (duckdb.InvalidInputException, duckdb.BinderException) as error:
            raise ScatterworldError(
                f"date_format cannot be {self._job.options.date_format!r}: {sql.reason(error)}"
            ) from None

    def _without(self, column: str, absent: tuple[str, ...]) -> str:
        """Trimming is slow, so cells that plainly need none are passed as they are."""
        text, words = (
            f"trim({column}, '{_PADDING}')",
            [w.strip().lower() for w in absent + self._job.options.missing],
        )
        ends = " OR ".join(f"suffix({column}, '{pad}')" for pad in _PADDING)
        starts = (
            f"{column} BETWEEN '0' AND ':' OR {column} BETWEEN 'A' AND '[' OR {column} BETWEEN 'a' AND '{{'"
        )
        longest = max((len(word.encode()) for word in words if word[:1].isalnum() or word == ":"), default=0)
        plain = f"({starts}) AND strlen({column}) > {longest} AND NOT ({ends})"
        missing = among(f"lower({text})", list(map(literal, words)))
        return f"(CASE WHEN {plain} THEN {column} WHEN {missing} THEN NULL ELSE {text} END)"

    def _ask(self, query: str) -> list[tuple[Any, ...]]:
        return self._job.connection.execute(query).fetchall()
