"""Telling the expressions whose cost is surely small from all the others.

DuckDB's `memory_limit` covers joins, sorts and aggregates, but not the texts and lists that functions make,
and it heeds an interrupt only between batches of rows. So only what is listed here runs in this process.
Everything else, with whatever a later DuckDB adds, gives the same answer from a `sandbox`, a moment later.

A value's **width** is its size in cells. A column of the source is one cell wide, however long its texts
are, and `CELL_BYTES` of other text count as one.
"""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from scatterworld.engine.data.expressions import Expression, Node, walk

CELL_BYTES = 32
_WIDEST = 8
_MOST_NODES = 10_000
_MOST_PASSES = 8
"""How many windows and subqueries there may be. Each takes memory for every row."""
_MOST_COPIES = 100
_MOST_WILDCARDS = 3
"""The time that LIKE takes grows as a text's length to the power of its number of `%`."""

_NO_WIDER = frozenset(
    """
    + - * / // % ** ^ & | ~ << >> @ ^@ abs acos acosh asin asinh atan atan2 atanh cbrt ceil ceiling cos cosh
    cot degrees even exp floor gamma gcd greatest hash if isfinite isinf isnan lcm least lgamma ln log log10
    log2 mod nullif pi pow power radians random round round_even sign sin sinh sqrt tan tanh trunc xor ascii
    char_length contains ends_with instr lcase left len length lower ltrim position prefix regexp_extract
    regexp_full_match regexp_matches reverse right rtrim split_part starts_with strlen strpos substr substring
    suffix trim ucase upper age century date_diff date_part date_sub date_trunc datediff datepart datetrunc
    day dayname dayofmonth dayofweek dayofyear decade epoch epoch_ms hour isodow isoyear last_day make_date
    make_time make_timestamp minute month monthname now quarter second strftime strptime time_bucket timezone
    to_days to_hours to_minutes to_months to_seconds to_timestamp to_weeks to_years today try_strptime week
    weekday weekofyear year avg bool_and bool_or corr count count_star cume_dist dense_rank first_value lag
    last_value lead mad mean median ntile percent_rank quantile_cont quantile_disc rank row_number stddev
    stddev_pop stddev_samp sum var_pop var_samp variance
    """.split()  # noqa: SIM905 - a list would take a line for each
)
"""The functions whose result is about as wide as their widest argument, at most."""
_JOINING = "||", "concat"
_LIKE = "~~", "!~~", "~~*", "!~~*"
_TESTS = "COMPARISON", "CONJUNCTION", "BETWEEN"
_OPERATORS = frozenset(
    """
    COMPARE_IN COMPARE_NOT_IN OPERATOR_NOT OPERATOR_IS_NULL OPERATOR_IS_NOT_NULL OPERATOR_COALESCE
    OPERATOR_TRY
    """.split()  # noqa: SIM905 - a list would take a line for each
)
_SCALAR_TYPES = frozenset(
    """
    BOOL BOOLEAN TINYINT SMALLINT INT INTEGER BIGINT HUGEINT UTINYINT USMALLINT UINTEGER UBIGINT FLOAT REAL
    DOUBLE DECIMAL NUMERIC DATE TIME TIMESTAMP DATETIME TIMESTAMPTZ INTERVAL VARCHAR TEXT STRING
    """.split()  # noqa: SIM905 - a list would take a line for each
) | {"TIMESTAMP WITH TIME ZONE"}
_COPIES = {"COMPARE_IN": 6, "COMPARE_NOT_IN": 6, "COMPARE_BETWEEN": 2, "nullif": 2, "split_part": 4}
"""How many times DuckDB copies the arguments of some operators and macros. Nested, the copies multiply."""


def is_modest(expression: Expression, widths: Mapping[str, float]) -> bool:
    """Whether an expression surely needs only a few cells' memory for each row, and is soon interrupted.

    `widths` has those of the columns that it uses, by their names in folded case.
    """
    classes = [node["class"] for node in expression.nodes if node.get("class", "CONSTANT") != "CONSTANT"]
    passes = classes.count("WINDOW") + classes.count("SUBQUERY")
    if expression.uses_unnamed(widths) or len(classes) > _MOST_NODES or passes > _MOST_PASSES:
        return False
    try:
        return _width(expression.tree, widths, 1) <= _WIDEST
    except RecursionError:
        return False


def _width(node: Node, widths: Mapping[str, float], copies: int) -> float:
    """The greatest width of a node's value, or infinity if it or a part of it may be costly."""
    kind, function = node["class"], node.get("function_name", "").lower()
    if kind == "CONSTANT":
        return len(_constant(node)) / CELL_BYTES
    if kind == "COLUMN_REF":
        return max(widths.get(name.casefold(), 1) for name in node["column_names"])
    copies *= _COPIES.get(function or node["type"], 1)
    parts = [_width(part, widths, copies) for part in _parts(node)]
    widest = max(parts, default=1)
    if copies > _MOST_COPIES or widest == math.inf or not _is_listed(node, function):
        return math.inf
    if kind in _TESTS or node["type"].startswith(("COMPARE_", "OPERATOR_IS_")):
        return 1
    width = sum(parts) if function in _JOINING else widest
    return math.inf if function and width > _WIDEST else width


def _is_listed(node: Node, function: str) -> bool:
    """Whether a node is of a kind that is known to cost little more than its parts do."""
    match node["class"]:
        case "FUNCTION" | "WINDOW":
            arguments = list(_parts(node.get("arguments") or node.get("children")))
            if node.get("schema") not in ("", "main", None):  # a.f(b), whose first argument is no node
                return False
            if function in _LIKE:
                pattern = arguments[-1]
                return pattern["class"] == "CONSTANT" and _constant(pattern).count("%") <= _MOST_WILDCARDS
            if function in ("min", "max"):  # a second argument asks for a list
                return len(arguments) == 1
            return function in _NO_WIDER or function in _JOINING
        case "CAST":
            target = node.get("type_expr") or node.get("cast_type") or {}
            return str(target.get("type_name") or target.get("id")).upper() in _SCALAR_TYPES
        case "OPERATOR":
            return node["type"] in _OPERATORS
        case "SUBQUERY":
            return _is_one_scan(node["subquery"]["node"])
    return node["class"] in (*_TESTS, "CASE")


def _is_one_scan(query: Node) -> bool:
    """Whether a subquery reads the table just once, for one column, with no regard to the outer row."""
    return (
        query["type"] == "SELECT_NODE"
        and query["from_table"]["type"] == "BASE_TABLE"
        and not query["cte_map"]["map"]
        and len(query["group_sets"]) <= 1
        and len(query["select_list"]) == 1
        and not query["select_list"][0].get("alias")
        and all(len(node.get("column_names", ())) <= 1 for node in walk(query))
    )


def _parts(tree: Any) -> Iterator[Node]:
    """The nearest expressions within a node, or within a list of them, in order."""
    branches = [b for key, b in tree.items() if key != "type_expr"] if isinstance(tree, dict) else tree or ()
    for branch in branches:
        if isinstance(branch, dict) and "class" in branch:
            yield branch
        elif isinstance(branch, dict | list):
            yield from _parts(branch)


def _constant(node: Node) -> str:
    """A constant's text. DuckDB 2 has it under other keys than DuckDB 1."""
    value = node.get("literal") or node.get("value") or {}
    return str(value.get("text", value.get("value", "")))
