"""Generated conditions and rules on generated tables, against an evaluation in plain Python."""

import datetime as dt
import operator

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import scatterworld as sw
from scatterworld.engine.data import rules

COMPARISONS = {
    "=": operator.eq,
    "<>": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
AWKWARD = ["a b", "it's", 'say "hi"', "select", "AND", "x OR y", "(", "a.b", "--", "data", "answer", "null"]
AWKWARD += ["1", "größe", "日本", "a > 1", "rowid", "scatterworld_row"]

# SQL text cannot hold a NUL.
texts = st.sampled_from([*AWKWARD, "", "%", "\\"]) | st.text(
    st.characters(codec="utf-8", min_codepoint=1), max_size=5
)
names = texts.filter(str.strip)
CELLS = {
    pa.int64(): st.integers(-3, 3) | st.integers(-(2**53), 2**53),
    pa.float64(): st.sampled_from([0.1, 0.5, -1.0]) | st.floats(allow_nan=False, allow_infinity=False),
    pa.float32(): st.floats(allow_nan=False, allow_infinity=False, width=32),
    pa.string(): texts,
    pa.bool_(): st.booleans(),
    pa.date32(): st.dates(),
    # A column's seconds are floats, which hold every microsecond only within about 270 years of 1970.
    pa.timestamp("us"): st.datetimes(dt.datetime(1850, 1, 1), dt.datetime(2090, 1, 1)),
}


@st.composite
def tables(draw):
    rows, columns = draw(st.integers(1, 6)), {}
    for name in draw(st.lists(names, min_size=1, max_size=3, unique_by=lambda n: n.strip().casefold())):
        kind = draw(st.sampled_from(list(CELLS)))
        columns[name] = pa.array(draw(st.lists(CELLS[kind] | st.none(), min_size=rows, max_size=rows)), kind)
    return pa.table(columns)


def quoted(text, quote):
    return quote + text.replace(quote, 2 * quote) + quote


def sql_of(value):
    if isinstance(value, float):
        return f"{value:.17e}"
    return str(value) if isinstance(value, int) else quoted(str(value), "'")


def both(a, b):
    """AND in SQL's logic of three values, with None for NULL."""
    if a is False or b is False:
        return False
    return None if None in (a, b) else True


def negated(a):
    return None if a is None else not a


@st.composite
def conditions(draw, source, depth=2):
    """A condition's SQL, and its answer for each row: True, False or None."""
    form = draw(
        st.sampled_from(["compare", "between", "in", "null", *(["and", "or", "not"] if depth else [])])
    )
    if form in ("and", "or", "not"):
        left, lefts = draw(conditions(source, depth - 1))
        if form == "not":
            return f"NOT ({left})", list(map(negated, lefts))
        right, rights = draw(conditions(source, depth - 1))
        if form == "and":
            return f"{left} AND {right}", list(map(both, lefts, rights))
        return f"({left} OR {right})", [
            negated(both(negated(a), negated(b))) for a, b in zip(lefts, rights, strict=True)
        ]
    name = draw(st.sampled_from(source.column_names))
    column, cells = quoted(name, '"'), source[name].to_pylist()
    if form == "null":
        return f"{column} IS NULL", [cell is None for cell in cells]
    value = CELLS[source[name].type]
    if present := [cell for cell in cells if cell is not None]:
        value = st.sampled_from(present) | value
    if form == "compare":
        sign, bound = draw(st.sampled_from(list(COMPARISONS))), draw(value)
        text, test = f"{sign} {sql_of(bound)}", lambda cell: COMPARISONS[sign](cell, bound)
    elif form == "between":
        low, high = draw(value), draw(value)
        text, test = f"BETWEEN {sql_of(low)} AND {sql_of(high)}", lambda cell: low <= cell <= high
    else:
        listed = draw(st.lists(value, min_size=1, max_size=8))
        text, test = f"IN ({', '.join(map(sql_of, listed))})", listed.__contains__
    return f"{column} {text}", [None if cell is None else test(cell) for cell in cells]


@pytest.mark.slow
@settings(max_examples=25)
@given(st.data(), tables())
def test_a_condition_agrees_with_python_whether_or_not_its_columns_are_in_memory(data, source):
    table = sw.load(source)
    for in_memory in False, True:
        if in_memory:
            table.columns(table.names)
        for text, answers in data.draw(st.lists(conditions(source), min_size=2, max_size=3)):
            assert table.matching(text).tolist() == [answer is True for answer in answers], text


@st.composite
def brushes(draw, table):
    """A term as a brush writes it, with its column and the spans of that column's values that it takes."""
    column = table.column(draw(st.sampled_from(table.names)))
    if column.extent is None:
        return rules.absent(column), column, None
    value = st.sampled_from(column.distinct.tolist())
    if draw(st.booleans()):
        chosen = draw(st.lists(value, min_size=1, max_size=3))
        return rules.among(column, chosen), column, [(each, each) for each in chosen]
    if column.kind == "number":
        value |= st.floats(*column.extent)
    elif column.kind == "date":  # a brush may end at any time of day
        value |= st.builds(lambda cell, seconds: cell // 1 + seconds, value, st.integers(0, 86399))
    low, high = sorted([draw(value), draw(value)])
    return rules.between(column, low, high), column, [(low, high)]


def within(column, spans):
    if spans is None:
        return np.isnan(column.values)
    return np.any([(low <= column.values) & (column.values <= high) for low, high in spans], axis=0)


@pytest.mark.slow
@settings(max_examples=25)
@given(st.data(), tables())
def test_a_term_selects_its_rows_and_is_read_back_from_its_text(data, source):
    table = sw.load(source)
    for text, column, spans in data.draw(st.lists(brushes(table), min_size=2, max_size=3)):
        assert table.matching(text).tolist() == within(column, spans).tolist(), text
        assert table.matching(f"({text})").tolist() == within(column, spans).tolist(), text  # by DuckDB
        if spans is None:
            assert not list(rules.terms_of(text))
            continue
        if column.kind == "category":
            spans = [(code, code) for low, high in spans for code in range(int(low), int(high) + 1)]
        (term,) = rules.terms_of(text)
        assert term.name == column.name
        if column.kind == "date":  # whose ends may have been rounded inward to whole days
            assert within(column, term.spans(column)).tolist() == within(column, spans).tolist()
        else:
            assert term.spans(column) == spans
        assert rules.without(text, column.name) == ""


def test_a_brush_that_starts_after_midnight_leaves_that_day_out():
    table = sw.load(pa.table({"day": [dt.date(1970, 1, day) for day in (1, 2, 3, 4)]}))
    term = rules.between(table.column("day"), 1, 2.5 * 86400)
    assert term == "\"day\" BETWEEN '1970-01-02' AND '1970-01-03'"
    assert table.matching(term).tolist() == [False, True, True, False]


def test_a_quoted_name_that_looks_like_a_term_is_none():
    assert [term.name for term in rules.terms_of('"a > 1" IS NULL AND "b = 2" < 3')] == ["b = 2"]


@pytest.mark.slow
@settings(max_examples=25)
@given(st.data(), tables())
def test_joining_terms_joins_their_rows(data, source):
    table = sw.load(source)
    rule, required = None, []  # the masks that AND joins, each with its column if it is a single term
    for text, column, spans in data.draw(st.lists(brushes(table), min_size=2, max_size=4)):
        how = data.draw(st.sampled_from(["and", "or", "xor", "and not"] if rule else ["replace"]))
        own, name = within(column, spans), column.name if spans else None
        if how == "and not":
            required.append((~own, None))
        elif how in ("or", "xor"):
            before = np.all([mask for mask, _ in required], axis=0)
            required = [(before | own if how == "or" else before ^ own, None)]
        else:
            required = [*(each for each in required if name is None or each[1] != name), (own, name)]
        rule = rules.combined(rule, how, text)
        assert table.matching(rule).tolist() == np.all([mask for mask, _ in required], axis=0).tolist(), rule
