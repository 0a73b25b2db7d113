"""Parsing the SQL expressions that users and world files supply, as conditions or as formulas.

An expression has three guards. It must parse as one expression that names no table but the user's own, which
is checked here. The connection that it runs on is sealed (`sql.seal`), so it can reach no file but the
table's. And unless its cost is known to be small (`expression_cost`), it runs in a `sandbox`.
"""

import json
import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, Literal

import duckdb

from scatterworld.engine.data.sql import TABLE, literal, shared
from scatterworld.engine.errors import ScatterworldError

Node = dict[str, Any]
"""An object in DuckDB's syntax tree, as `json_serialize_sql` gives it."""
Purpose = Literal["condition", "formula"]
_EXAMPLES = {"condition": "Slope > 20", "formula": "distance / hours"}
_MOST_COPIED_TOKENS = 20_000
"""How many tokens the parser may add to an expression, besides one for each of its characters."""
_LONGEST_QUOTE = 200
"""The most characters of an expression that a message repeats."""
_CASE_WORD = re.compile(rb"(?i)(case|when|end)\b")


@dataclass(frozen=True, eq=False)
class Expression:
    """A user's SQL that has been parsed and checked. Make one with `parse`."""

    text: str
    purpose: Purpose
    tree: Node

    @property
    def quoted(self) -> str:
        """The text in quotes, as messages show it."""
        return in_quotes(self.text)

    @cached_property
    def nodes(self) -> list[Node]:
        return list(walk(self.tree))

    @cached_property
    def names(self) -> frozenset[str]:
        """The names that may be those of columns, in folded case: `a` in `data.a`, `a.b` and `a.upper()`."""
        tables = {TABLE, *(node.get("alias", "").casefold() for node in self.nodes)} - {""}
        variables = set[int]()  # the nodes that stand for a lambda's variable, by their identity
        found: list[str] = []
        for node in self.nodes:  # a node comes before those within it
            if node.get("class") == "LAMBDA":
                variables |= set(map(id, _variables_of(node)))
            elif node.get("class") == "FUNCTION":
                found += [node.get("catalog", ""), node.get("schema", "")]
            elif (path := node.get("column_names")) and id(node) not in variables:
                found += path if tables.intersection(map(str.casefold, path)) else path[:1]
        return frozenset(name.casefold() for name in found if name)

    def uses_unnamed(self, columns: Iterable[str]) -> bool:
        """Whether it can use one of some columns without naming it: by `*`, by place, or in a whole row."""
        tables = {TABLE, *(node.get("alias", "").casefold() for node in self.nodes if "table_name" in node)}
        rows = tables & {node["column_names"][-1].casefold() for node in self.nodes if "column_names" in node}
        return bool(rows and rows.difference(map(str.casefold, columns))) or any(
            node.get("class") in ("STAR", "POSITIONAL_REFERENCE")
            or node.get("type") in ("JOIN", "PIVOT")
            or node.get("column_name_alias")
            for node in self.nodes
        )

    @property
    def rowwise(self) -> bool:
        """Whether each row's answer depends on that row alone."""
        return not any(node.get("class") in ("WINDOW", "SUBQUERY") for node in self.nodes)

    def columns_among(self, names: Collection[str]) -> list[str]:
        """Those of a table's columns that it may use."""
        return list(names) if self.uses_unnamed(names) else [n for n in names if n.casefold() in self.names]


def walk(tree: Any) -> Iterator[Node]:
    """Every object in a tree of parsed JSON."""
    waiting = [tree]
    while waiting:
        if isinstance(branch := waiting.pop(), dict):
            yield branch
            waiting += branch.values()
        elif isinstance(branch, list):
            waiting += branch


def _variables_of(function: Node) -> list[Node]:
    """The nodes that name a lambda's variables. JSON's `a -> 'key'` parses as a lambda too, and has none."""
    declared = [node for node in walk(function["lhs"]) if "column_names" in node]
    names = [node["column_names"] for node in declared]
    used = [node for node in walk(function["expr"]) if node.get("column_names", [])[:1] in names]
    return [*declared, *used] if used else []


@lru_cache(maxsize=64)
def parse(text: str, purpose: Purpose) -> Expression:
    """Parse a condition or a formula, without running any of it. One that does more than that is refused."""
    quoted = in_quotes(text)
    if re.search("[\0\ud800-\udfff]", text):
        raise ScatterworldError(f"{quoted} has a character that is not text; type it again")
    try:
        parsed = None if _copied_tokens(text) > _MOST_COPIED_TOKENS + len(text) else _syntax_tree(text)
    except RecursionError:
        parsed = None
    if parsed is None:
        raise ScatterworldError(f"{quoted} is nested too deeply; work out its inner parts as formulas")
    if parsed.get("error"):
        problem = parsed.get("error_message", "it cannot be parsed").partition("\n")[0]
        if re.search(r'"(\)|AS)"$', problem):  # the parser stumbled on our own text, after the expression
            problem = "it ends too soon, or its brackets do not match"
        elif problem.endswith('";"'):
            problem = "it must be one expression, with no semicolon"
        raise ScatterworldError(f'{quoted} is not a {purpose} such as "{_EXAMPLES[purpose]}": {problem}')
    nodes = [statement["node"] for statement in parsed["statements"]]
    if len(nodes) != 1 or len(nodes[0].get("select_list", ())) != 1:
        cure = "join its parts with AND or OR" if purpose == "condition" else "give each column its own"
        raise ScatterworldError(f"{quoted} is not a single {purpose}; {cure}")
    for node in walk(nodes):
        if node.get("class") == "PARAMETER":
            raise ScatterworldError(f"{quoted} has a blank; put a column or a value in the place of each ?")
        if node.get("type") in ("TABLE_FUNCTION", "SHOW_REF") or (
            node.get("type") == "BASE_TABLE" and node.get("table_name", "").lower() != TABLE
        ):
            raise ScatterworldError(
                f"{quoted} reaches outside the table; a {purpose} may use only its own columns"
                f" (in a subquery, the table is called {TABLE})"
            )
    if nodes[0]["from_table"].get("type") != "BASE_TABLE":  # it closed our bracket, and began a query
        raise ScatterworldError(f"{quoted} is not a single {purpose}: its brackets do not match")
    return Expression(text, purpose, nodes[0]["select_list"][0])


def in_quotes(text: str) -> str:
    """An expression as messages show it."""
    return f'"{text}"' if len(text) <= _LONGEST_QUOTE else f'"{text[:_LONGEST_QUOTE]}…"'


def _syntax_tree(text: str) -> Node:
    # The line breaks keep a trailing SQL comment from swallowing the bracket.
    query = literal(f"SELECT (\n{text}\n) AS answer FROM {TABLE}")
    with shared().cursor() as cursor:
        tree: Node = json.loads(cursor.execute(f"SELECT json_serialize_sql({query})").fetchall()[0][0])
    return tree


def _copied_tokens(text: str) -> int:
    """How many tokens the parser would add by copying the `x` of each `CASE x WHEN …` for each further WHEN.

    Where `x` is itself such a CASE, the copies multiply, so that a few lines would fill the memory.
    """
    if len(re.findall(r"(?i)\bcase\b", text)) < 2:
        return 0
    encoded, copied = text.encode(), 0
    cases: list[list[int]] = []  # for each open CASE: where it began, and then the length of its `x`
    for count, (offset, kind) in enumerate(duckdb.tokenize(text)):
        match = _CASE_WORD.match(encoded, offset) if kind == duckdb.token_type.keyword else None
        word = match[1].lower() if match else b""
        if word == b"case":
            cases.append([count + copied + 1])
        elif word == b"when" and cases and len(cases[-1]) == 1:
            cases[-1].append(count + copied - cases[-1][0])
        elif word == b"when" and cases:
            copied += cases[-1][1]
        elif word == b"end" and cases:
            cases.pop()
    return copied
