"""Giving types to the text cells of a delimited file. Every row counts, not a sample."""

import re
from collections.abc import Iterator

import duckdb

from scatterworld.engine.data import sql
from scatterworld.engine.data.reading import Reading
from scatterworld.engine.data.sql import literal
from scatterworld.engine.errors import ScatterworldError, counted, say

_MISSING: tuple[str, ...] = ("", "na", "n/a", "#n/a", "nan", "null", "none", "?", "-", "--", ".", "–", "—")
_MISSING += ("#div/0!", "#value!", "#ref!", "#name?", "#num!", "#null!")
"""Spellings of "missing" among numbers and dates. Among words, "None" and "NA" may be real categories."""
_MISSING_AMONG_WORDS = ("", "?")
_PLAIN = r"[+-]?((\d+\.?\d*|\.\d+)([eE][+-]?\d+)?|(?i:inf(inity)?))"
_SPACES = " \xa0\u202f"
_WRITTEN = {
    "point": rf"[+-]?([1-9]\d{{0,2}}([,{_SPACES}]\d{{3}})+|\d+)(\.\d+)?([eE][+-]?\d+)?",
    "comma": rf"[+-]?([1-9]\d{{0,2}}([.{_SPACES}]\d{{3}})+|\d+)(,\d+)?([eE][+-]?\d+)?",
}
_DATE_LIKE = r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}([ T].*)?|\d{4}-\d\d"
_UNIT = r" ?[%$€£¥] ?"
_IDENTIFIER = r"0\d{2,}|\d{19,}"
"""Digits that a number would not keep: leading zeros beyond those of a month or hour, or too many."""
_DAYS = ("%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%m-%Y", "%m-%d-%Y")
_TIMES = ("", " %H:%M", " %H:%M:%S", " %I:%M %p", " %I:%M:%S %p")


def looks_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def looks_numeric(cell: str) -> bool:
    bare = re.sub(_UNIT, "", cell.replace("−", "-"))
    return any(re.fullmatch(pattern, bare, re.ASCII) for pattern in (_PLAIN, *_WRITTEN.values()))


def decimal_mark(rows: list[list[str]]) -> str | None:
    """The decimal mark, if some cells can be read with only one of them and no cell with only the other."""
    fits = {
        frozenset(m for m, p in _WRITTEN.items() if re.fullmatch(p, cell)) for row in rows for cell in row
    }
    certain = [mark for marks in fits if len(marks) == 1 for mark in marks]
    return certain[0] if len(certain) == 1 else None


def looks_typed(cell: str) -> bool:
    """Whether a cell looks like a number or a date."""
    return looks_numeric(cell) or re.fullmatch(_DATE_LIKE, cell) is not None


def create_typed(connection: sql.Connection, file: str, names: list[str], header: bool, how: Reading) -> None:
    """Turn the text table `cells`, with columns c0, c1, …, into `sql.TABLE`."""
    texts = [f"trim(c{i}, ' \t\xa0')" for i in range(len(names))]
    unwanted = {"empty row": " AND ".join(f"coalesce(trim(c{i}), '') = ''" for i in range(len(names)))}
    if header:
        unwanted["repeated header"] = " AND ".join(
            f"{t} = {literal(n)}" for t, n in zip(texts, names, strict=True)
        )
    for noun, condition in unwanted.items() if len(names) > 1 else ():
        if count := connection.execute(f"DELETE FROM cells WHERE {condition}").fetchall()[0][0]:
            say(f"{file}: passed over {counted(count, noun)}")
    columns = []
    for i, (text, name) in enumerate(zip(texts, names, strict=True)):
        connection.execute(f"CREATE OR REPLACE TABLE seen AS SELECT DISTINCT c{i} FROM cells")
        conversion = _typed(connection, text, f"{file}, column {name}", how)
        columns.append(f"{_simplified(connection, conversion, f'c{i}')} AS {sql.identifier(name)}")
    connection.execute(f"CREATE TABLE {sql.TABLE} AS SELECT {', '.join(columns)} FROM cells")
    connection.execute("DROP TABLE cells; DROP TABLE seen")


def _simplified(connection: sql.Connection, conversion: str, cell: str) -> str:
    """A plain cast, which is many times faster, if it agrees with the conversion on every distinct cell."""
    cast = f"TRY_CAST({cell} AS {connection.sql(f'SELECT {conversion} FROM seen').types[0]})"
    differing = f"SELECT 1 FROM seen WHERE {cast} IS DISTINCT FROM ({conversion}) LIMIT 1"
    return conversion if connection.execute(differing).fetchall() else cast


def _typed(connection: sql.Connection, text: str, place: str, how: Reading) -> str:
    """The expression that converts a column, whose distinct cells are in the table `seen`."""

    def without(spellings: tuple[str, ...]) -> str:
        listed = ", ".join(literal(word.strip().lower()) for word in spellings + how.missing)
        return f"(CASE WHEN lower({text}) IN ({listed}) THEN NULL ELSE {text} END)"

    cell = without(_MISSING)
    sample = [
        row[0]
        for row in connection.execute(
            f"SELECT {cell} AS c FROM seen WHERE c IS NOT NULL LIMIT 300"
        ).fetchall()
    ]
    promising = all(re.search(r"\d|^(?i:true|false|[+-]?inf\w*)$", text) for text in sample)

    lossy = f"regexp_full_match({cell}, '{_IDENTIFIER}')"
    lossy += f" AND ({cell} LIKE '0%' OR TRY_CAST({cell} AS BIGINT) IS NULL)"
    if not how.date_format and all(map(str.isdigit, sample)):
        for (example,) in connection.execute(f"SELECT {cell} FROM seen WHERE {lossy} LIMIT 1").fetchall():
            say(f"{place} stays text, to keep every digit of {example}; a linear scale reads it as numbers")
            return without(_MISSING)

    def fits(expression: str) -> bool:
        query = f"SELECT 1 FROM seen WHERE {cell} IS NOT NULL AND ({expression}) IS NULL LIMIT 1"
        try:
            return not connection.execute(query).fetchall()
        except duckdb.InvalidInputException as error:
            raise ScatterworldError(
                f"date_format cannot be {how.date_format!r}: {sql.reason(error)}"
            ) from None

    for readings in _readings(cell, how) if promising else ():
        fitting = [(cure, expression) for cure, expression in readings if fits(expression)]
        if not fitting:
            continue
        first, last = fitting[0][1], fitting[-1][1]
        differing = f"SELECT {cell} FROM seen WHERE ({first}) <> ({last}) ORDER BY 1 LIMIT 1"
        if len(fitting) > 1 and (example := connection.execute(differing).fetchall()):
            cures = " or ".join(cure for cure, _ in fitting)
            say(f"{place}: {example[0][0]} can be read two ways, so it stays text; settle it with {cures}")
            return without(_MISSING_AMONG_WORDS)
        return first
    words = sorted(text for text in sample if not looks_typed(text))
    if 2 * len(words) < len(sample):
        cause = (
            f"'{words[0]}' is neither; --missing sets such cells aside"
            if words
            else "they do not all read one way"
        )
        say(f"{place} looks like numbers or dates but stays text, because {cause}")
    return without(_MISSING_AMONG_WORDS)


def _readings(cell: str, how: Reading) -> Iterator[list[tuple[str, str]]]:
    """Conversions to try in turn, each NULL where it does not apply.

    Those yielded together are rivals, and each comes with the option that would choose it.
    """

    def matching(pattern: str, value: str, text: str = cell) -> str:
        return f"CASE WHEN regexp_full_match({text}, '{pattern}') THEN {value} END"

    def day_or_time(stamp: str) -> Iterator[list[tuple[str, str]]]:
        yield [("", f"CASE WHEN {stamp} = {stamp}::DATE THEN {stamp}::DATE END")]
        yield [("", stamp)]

    if how.date_format:
        yield from day_or_time(f"try_strptime({cell}, {literal(how.date_format)})")
    signed = f"replace({cell}, '−', '-')"
    yield [("", matching(r"[+-]?\d+", f"TRY_CAST({signed} AS BIGINT)", signed))]
    if how.decimal != "comma":
        yield [("", matching(_PLAIN, f"TRY_CAST({signed} AS DOUBLE)", signed))]
    signed = f"regexp_replace({signed}, '{_UNIT}', '')"
    signed = rf"regexp_replace({signed}, '^\((.+)\)$|^(.+)-$', '-\1\2')"  # as accountants write negatives
    bare = {
        "point": f"regexp_replace({signed}, '[,{_SPACES}]', '', 'g')",
        "comma": f"replace(regexp_replace({signed}, '[.{_SPACES}]', '', 'g'), ',', '.')",
    }
    yield [
        (f"--decimal {mark}", matching(_WRITTEN[mark], f"TRY_CAST({bare[mark]} AS DOUBLE)", signed))
        for mark in ([how.decimal] if how.decimal else _WRITTEN)
    ]
    yield [("", matching("(?i:true|false)", f"lower({cell}) = 'true'"))]
    iso = f"TRY_CAST(regexp_replace({cell}, '([ T]\\d+:\\d+)(Z|[+-][\\d:]+)$', '\\1:00\\2') AS TIMESTAMPTZ)"
    yield [("", matching(r"\d{4}-\d\d", f"TRY_CAST({cell} || '-01' AS DATE)"))]
    yield [("", matching(r"\d{4}[-/]\d\d?[-/]\d\d?", f"TRY_CAST({cell} AS DATE)"))]
    yield [("", matching(r"\d{4}[-/]\d\d?[-/]\d\d?([ T].*)?", f"{iso}::TIMESTAMP"))]
    for time in _TIMES:
        cast = "" if time else "::DATE"
        yield [
            (
                f"--date-format '{day}{time}'",
                matching(r"\d\d?[-/.]\d\d?[-/.]\d{4}( .*)?", f"try_strptime({cell}, '{day}{time}'){cast}"),
            )
            for day in _DAYS
        ]
