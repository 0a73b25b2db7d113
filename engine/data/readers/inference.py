"""Inferring the type of a column of text, from every distinct cell in it."""

import shlex
from collections.abc import Callable, Iterator
from itertools import chain
from typing import Any

import duckdb

from scatterworld.engine.data import month_names, spellings, sql
from scatterworld.engine.data.readers import casts
from scatterworld.engine.data.readers.job import ConversionJob
from scatterworld.engine.data.sql import in_list, literal
from scatterworld.engine.errors import ScatterworldError, counted, listed

_MOST_STRAYS = 0.02
"""The share of a column's cells that may be set aside for it to be numbers or dates."""
_SAMPLE = 300
"""How many of a column's commonest cells decide which casts are worth trying."""
_PADDING = " \t\xa0"


def _are_years(dates: list[dict[str, str]]) -> bool:
    """Whether the numbers in dates such as Jan-20, given as their parts, are years and not days.

    They are if one cannot be a day, or if they are written as Excel writes years and run through the months.
    """
    months, numbers = {date["m"] for date in dates}, {int(date["y"]) for date in dates}
    gaps = {date["-"] for date in dates}
    if len(months) > 1 and (not numbers <= set(range(1, 32)) or not gaps <= set("-/ ")):
        return True
    monthly = len(numbers) < len(months) or (len(months) >= 12 and max(numbers) < 28)
    month_first = all(next(iter(date)) == "m" for date in dates)
    return monthly and month_first and len(months) > 2 and " " not in gaps


class TypeInferrer:
    """Gives the SQL that converts each column of text in a table.

    rows: SQL for a FROM clause that gives the table.
    decimal: "point" or "comma", if the table's decimal mark is known.
    missing_seen: the spellings of a missing value met so far among numbers and dates.

    While a column is judged, the temporary table `seen` has a row for each distinct text in it: `raw` as it
    is written, `cell` trimmed and NULL if missing, and its count `n`. A stray is a cell that is not missing
    and that a cast cannot read.
    """

    def __init__(self, job: ConversionJob, rows: str, decimal: str | None, missing_seen: set[str]) -> None:
        self._job = job
        self._rows = rows
        self._decimal = decimal
        self._missing_seen = missing_seen

    def holds_any(self, column: str) -> bool:
        """Whether a column has any cell that is not blank."""
        return bool(self._ask(f"SELECT 1 FROM {self._rows} WHERE trim({column}::VARCHAR) <> '' LIMIT 1"))

    def as_text(self, column: str) -> str:
        """SQL for a column as trimmed text, with NULL where it is missing."""
        return self._trimmed(column, spellings.MISSING_AMONG_WORDS)

    def typed(self, column: str, name: str) -> str:
        """SQL for a column as numbers, dates or booleans if its cells allow, and else as text.

        `column` is its name in SQL, and `name` is the one that the user knows.
        """
        cell = self._trimmed("raw", spellings.MISSING)
        self._job.connection.execute(
            f"CREATE OR REPLACE TEMP TABLE seen AS SELECT raw, {cell} AS cell, n"
            f" FROM (SELECT {column} AS raw, count(*) AS n FROM {self._rows} GROUP BY 1)"
        )
        sample = self._ask(
            f"SELECT cell, n FROM seen WHERE cell NOTNULL ORDER BY n DESC, hash(cell) LIMIT {_SAMPLE}"
        )
        if (value := self._conversion(name, dict(sample))) is None:
            return self.as_text(column)
        self._missing_seen |= {
            raw for (raw,) in self._ask("SELECT trim(raw) FROM seen WHERE cell ISNULL AND trim(raw) <> ''")
        }
        kind = self._job.connection.sql(f"SELECT {value} FROM seen").types[0]
        if str(kind) in ("BIGINT", "DOUBLE") and self._job.options.missing:  # so that -999 matches -999.0
            numbers = [
                f"TRY_CAST({literal(word.replace(',', '.'))} AS DOUBLE)" for word in self._job.options.missing
            ]
            value = f"CASE WHEN {in_list(f'({value})::DOUBLE', numbers)} THEN NULL ELSE {value} END"
        if not self._ask(
            f"SELECT 1 FROM seen WHERE TRY_CAST(raw AS {kind}) IS DISTINCT FROM ({value}) LIMIT 1"
        ):
            return f"TRY_CAST({column} AS {kind})"  # it agrees on every cell, and is many times faster
        # The lambda binds the name `cell`, which `value` uses.
        return f"list_transform([{self._trimmed(column, spellings.MISSING)}], lambda cell: {value})[1]"

    def tell_missing(self) -> None:
        """Tell the user, once for the whole table, which spellings were taken for missing."""
        if spelt := sorted(self._missing_seen):
            self._job.tell(
                f"among numbers and dates, {listed(spelt, 6)} is taken for missing; --text COLUMN overrules"
            )

    def _conversion(self, name: str, sample: dict[str, int]) -> str | None:
        """SQL that converts `cell`, or None if the column stays text. `sample` counts the commonest cells."""
        if self._holds_identifiers(name, sample):
            return None
        strays, fitting = self._best_casts(name, sample)
        if not fitting:
            return None
        cast = fitting[0]
        examples = self._stray_examples(cast) if strays else []
        total = self._ask("SELECT coalesce(sum(n), 0) FROM seen WHERE cell NOTNULL")[0][0]
        # Strays that all look like numbers are data in another form, so they are never set aside.
        if strays and (strays > _MOST_STRAYS * total or all(map(spellings.looks_numeric, examples))):
            self._tell_why_text(name, sample, examples)
            return None
        if self._is_ambiguous(name, fitting) or self._mixes_units(name, cast):
            return None
        self._tell_guesses(name, cast, strays, examples)
        return cast.sql

    def _holds_identifiers(self, name: str, sample: dict[str, int]) -> bool:
        """Whether the cells only look like numbers: IP addresses, or digits that a number would not keep."""
        if not sample:
            return False
        if not self._job.options.date_format and all(map(str.isdecimal, sample)):
            lossy = (
                f"regexp_full_match(cell, '{spellings.IDENTIFIER}') AND (cell LIKE '0%' OR"
                " TRY_CAST(cell AS BIGINT) ISNULL)"
            )
            if found := self._ask(f"SELECT cell FROM seen WHERE {lossy} ORDER BY 1 LIMIT 1"):
                self._job.tell(
                    f"column {name} stays text, to keep every digit of {found[0][0]}; a linear scale reads"
                    " it as numbers"
                )
                return True
        return all(map(spellings.ADDRESS.fullmatch, sample))

    def _best_casts(self, name: str, sample: dict[str, int]) -> tuple[int, casts.Rivals]:
        """The fewest strays that any cast leaves, and the first group's casts that leave so few."""
        least = 0
        best: casts.Rivals = []
        for rivals in self._candidates(name, sample):
            counts = [self._count_strays(cast) for cast in rivals]
            if not best or min(counts) < least:
                least = min(counts)
                best = [cast for cast, count in zip(rivals, counts, strict=True) if count == least]
            if not least:
                break
        return least, best

    def _candidates(self, name: str, sample: dict[str, int]) -> Iterator[casts.Rivals]:
        """The groups of casts that are worth trying, by what most of the sample looks like."""

        def most(fits: Callable[[str], object]) -> bool:
            return 2 * sum(n for cell, n in sample.items() if fits(cell)) >= sum(sample.values())

        given = self._job.options.date_format
        timed = bool(self._ask(r"SELECT 1 FROM seen WHERE regexp_matches(cell, '\d:\d') LIMIT 1"))
        ((iso,),) = self._ask(
            r"SELECT sum(n * regexp_matches(cell, '^\d{4}-\d\d-\d\d')::INT) / sum(n) FROM seen"
            " WHERE cell NOTNULL"
        )
        # With more, the cells of other forms are the strays.
        some_iso = 0 < (iso or 0) < 1 - _MOST_STRAYS and not self._job.options.guesses_less
        dates = casts.dates("cell", timed, given, some_iso)
        if given and sample:  # the given format comes before numbers, since 20210314 may be a date
            yield from (next(dates) for _ in range(3))
        if most(spellings.looks_numeric):
            yield from casts.numbers("cell", self._decimal)
        elif most(spellings.looks_typed):
            yield from chain(dates, casts.zoned("cell"), self._month_dates(name, sample, timed, some_iso))
        elif most(spellings.may_be_date):
            yield from self._month_dates(name, sample, timed, some_iso)
        elif most(lambda cell: cell.lower() in ("true", "false")):
            yield from casts.booleans("cell")

    def _month_dates(
        self, name: str, sample: dict[str, int], timed: bool, some_iso: bool
    ) -> Iterator[casts.Rivals]:
        """The cast for months' names in any language, and for months with no day, if the cells are such."""
        found = {cell: fit for cell in sample if (fit := month_names.form_of(cell))}
        forms = sorted({form for form, _ in found.values()})
        if not forms or self._job.options.guesses_less:
            return
        words = f"unnest(regexp_extract_all(lower(cell), {literal(month_names.WORD)}))"
        months = month_names.month_numbers(
            [word for (word,) in self._ask(f"SELECT DISTINCT {words} FROM seen")]
        )
        parts = [own for _, own in found.values()]
        if not months and any("m" in own for own in parts):
            return
        abbreviated = all(len(own.get("m", "")) == 3 and "d" not in own for own in parts)
        given = self._job.options.date_format or ""
        if abbreviated and len(months) == 1 and not given and min(months).title() not in spellings.MONTHS:
            return  # such as "Set 12" or "Gen 2020"
        cast = casts.month_dates("cell", timed, forms, months, some_iso)
        short = {cell: own for cell, (_, own) in found.items() if "-" in own}
        if short and "%y" not in given:
            example = min(short)
            codes = short[example] | {"m": "%b", "y": "%y"}
            option = "--date-format " + shlex.quote("".join(codes.values()))
            if not _are_years(list(short.values())):
                self._job.tell(
                    f"column {name}: {example} may be a month and a year or a day, so it stays text;"
                    f" {option} reads it as a year"
                )
                return
            cast = cast._replace(option=option)
        yield [cast]

    def _count_strays(self, cast: casts.Cast) -> int:
        query = f"SELECT coalesce(sum(n), 0) FROM seen WHERE cell NOTNULL AND ({cast.sql}) ISNULL"
        try:
            return int(self._ask(query)[0][0])
        except (duckdb.InvalidInputException, duckdb.BinderException) as error:
            raise ScatterworldError(
                f"date_format cannot be {self._job.options.date_format!r}: {sql.reason(error)}"
            ) from None

    def _stray_examples(self, cast: casts.Cast) -> list[str]:
        query = (
            f"SELECT cell FROM seen WHERE cell NOTNULL AND ({cast.sql}) ISNULL ORDER BY n DESC, 1 LIMIT 20"
        )
        return [cell for (cell,) in self._ask(query)]

    def _is_ambiguous(self, name: str, fitting: casts.Rivals) -> bool:
        """Whether casts that fit equally well disagree on some cell. If so, the user is told."""
        if len(fitting) < 2:
            return False
        disagree = f"({fitting[0].sql}) <> ({fitting[-1].sql})"
        if found := self._ask(f"SELECT cell FROM seen WHERE {disagree} ORDER BY 1 LIMIT 1"):
            cures = " or ".join(cast.option for cast in fitting)
            self._job.tell(
                f"column {name}: {found[0][0]} can be read two ways, so it stays text; settle it with {cures}"
            )
        return bool(found)

    def _mixes_units(self, name: str, cast: casts.Cast) -> bool:
        """Whether the cells have several units, such as $ and €. The user is told of any mixture."""
        unit = f"regexp_replace(regexp_extract(cell, {literal(spellings.UNIT)}, 1), '^USD$|^US[$]$', '$')"
        query = f"SELECT DISTINCT {unit} FROM seen WHERE ({cast.sql}) NOTNULL ORDER BY 1"
        units = [each for (each,) in self._ask(query)]
        if len(named := list(filter(None, units))) > 1:
            self._job.tell(f"column {name} stays text, because it mixes {listed(named)}")
            return True
        if units == ["", "%"]:
            self._job.tell(f"column {name} has numbers with and without %; all are read as they are written")
        return False

    def _tell_why_text(self, name: str, sample: dict[str, int], examples: list[str]) -> None:
        """Name a stray that keeps a column as text, unless the column is mostly words anyway."""
        if 2 * sum(map(spellings.is_word, sample)) >= len(sample):
            return
        if words := list(filter(spellings.is_word, examples)):
            cause = f"'{words[0]}' is neither; --missing sets such cells aside"
        else:
            cause = f"'{examples[0]}' does not read as the others do; give --decimal or --date-format"
        self._job.tell(f"column {name} looks like numbers or dates but stays text, because {cause}")

    def _tell_guesses(self, name: str, cast: casts.Cast, strays: int, examples: list[str]) -> None:
        tell = self._job.tell
        if cast.mixed:
            tell(
                f"column {name} mixes decimal points and commas, and each cell is read by its own;"
                " --text keeps them"
            )
        elif cast.option == "--decimal comma" and self._decimal is None:
            tell(f"column {name} seems to use decimal commas; --text keeps it as text")
        if strays:
            tell(
                f"column {name}: set aside {counted(strays, 'cell')} unlike the rest"
                f" ({listed(examples[:3])}); --text keeps them"
            )
        if cast.option.startswith("--date-format"):
            tell(f"column {name} is read as with {cast.option}")

    def _trimmed(self, column: str, absent: tuple[str, ...]) -> str:
        """SQL for a column without padding, and NULL where it is one of `absent` or of `--missing`."""
        text = f"trim({column}, '{_PADDING}')"
        words = [word.strip().lower() for word in absent + self._job.options.missing]
        # Trimming is slow. So a cell passes as it is if it starts with a letter or digit, ends in no
        # padding, and is longer than any spelling of a missing value that starts so.
        ends = " OR ".join(f"suffix({column}, '{pad}')" for pad in _PADDING)
        starts = (
            f"{column} BETWEEN '0' AND ':' OR {column} BETWEEN 'A' AND '[' OR {column} BETWEEN 'a' AND '{{'"
        )
        longest = max((len(word.encode()) for word in words if word[:1].isalnum() or word == ":"), default=0)
        plain = f"({starts}) AND strlen({column}) > {longest} AND NOT ({ends})"
        missing = in_list(f"lower({text})", list(map(literal, words)))
        return f"(CASE WHEN {plain} THEN {column} WHEN {missing} THEN NULL ELSE {text} END)"

    def _ask(self, query: str) -> list[tuple[Any, ...]]:
        return self._job.connection.execute(query).fetchall()
