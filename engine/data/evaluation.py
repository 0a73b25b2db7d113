"""Evaluating a user's expression on a table: here or in a sandbox, so that it can be cancelled."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import duckdb
import numpy as np

from scatterworld.engine.arrays import Array, Mask
from scatterworld.engine.data.answers import answer_query, store_answers
from scatterworld.engine.data.expression_cost import is_modest
from scatterworld.engine.data.expressions import Expression
from scatterworld.engine.data.sandbox import store_from_sandbox
from scatterworld.engine.data.sql import Connection, identifier, reason
from scatterworld.engine.data.sql_columns import fetch_column
from scatterworld.engine.errors import ScatterworldError, suggestion
from scatterworld.engine.progress import Interruption, run_interruptibly

_LONGEST_TITLE = 40
_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Evaluator:
    """Evaluates one expression, on a cursor whose table has at least the columns that it uses.

    types: all of the table's columns, with their SQL types.
    widths: as `is_modest` takes them.
    length: the table's number of rows.
    suggested: further names that may have been meant by one that is not known.
    """

    cursor: Connection
    expression: Expression
    types: Mapping[str, str]
    widths: Mapping[str, float]
    length: int
    suggested: Sequence[str] = ()

    def mask(self) -> Mask:
        """The rows that meet a condition. A row for which it is NULL does not."""
        text = " ".join(self.expression.text.split())
        title = text if len(text) <= _LONGEST_TITLE else f"{text[:_LONGEST_TITLE]}…"
        return self._run(f"Evaluating {title}", self._mask)

    def store(self, target: str, title: str) -> str:
        """Make the table `target`, with each row's `answer`, and give that column's type."""
        return self._run(title, partial(self._store, target))

    def _mask(self, work: Interruption) -> Mask:
        rows: Array | slice = slice(None)
        if is_modest(self.expression, self.widths):
            query = answer_query(self.cursor, self.expression.text)
            self._require_boolean(query.sql_type)
            *numbers, answers = map(np.asanyarray, self.cursor.execute(query.sql).fetchnumpy().values())
            rows = numbers[0] if numbers else rows
        else:
            self._require_boolean(self._store_from_sandbox("temp.answers", work))
            answers = fetch_column(self.cursor, "FROM temp.answers")
        if len(answers) != self.length:
            raise ScatterworldError(f"{self.expression.quoted} does not give one answer for each row")
        mask = np.zeros(self.length, bool)
        mask[rows] = np.ma.filled(answers, False)
        return mask

    def _store(self, target: str, work: Interruption) -> str:
        if is_modest(self.expression, self.widths):
            return store_answers(self.cursor, self.expression.text, target, self.length)
        return self._store_from_sandbox(target, work)

    def _store_from_sandbox(self, target: str, work: Interruption) -> str:
        used = {name: self.types[name] for name in self.expression.columns_among(self.types)}
        return store_from_sandbox(self.cursor, self.expression.text, target, self.length, used, work)

    def _require_boolean(self, sql_type: str) -> None:
        if sql_type != "BOOLEAN":
            raise ScatterworldError(
                f"{self.expression.quoted} is not true or false; compare it with something"
            )

    def _run(self, title: str, task: Callable[[Interruption], _Result]) -> _Result:
        """Run a task so that it can be cancelled, and turn DuckDB's errors into ones that name a cure."""

        def stoppable(work: Interruption) -> _Result:
            with work.stopping(self.cursor.interrupt):
                return task(work)

        try:
            return run_interruptibly(title, stoppable)
        except duckdb.Error as error:
            raise ScatterworldError(
                f"cannot evaluate {self.expression.quoted}: {self._cause(error)}"
            ) from None

    def _cause(self, error: duckdb.Error) -> str:
        problem = reason(error)
        if "GROUP BY" in problem:
            return "it must give an answer for each row; write avg(a) as avg(a) OVER ()"
        if re.search("Referenced (column|table)", problem) and (name := self._unquoted_name()):
            return f"a name with signs in it goes in double quotes, as in {identifier(name)}"
        if unknown := re.search(r'Referenced column "(.*)" (was )?not found', problem):
            hint = suggestion(unknown[1], dict.fromkeys([*self.types, *self.suggested]))
            return f"there is no column '{unknown[1]}': {hint} (text goes in 'single quotes')"
        if unknown := re.search(r"Function with name \"?(.*?)\"? does not exist", problem):
            near = re.search(r'Did you mean "(\w+)"', str(error))
            return f"there is no function '{unknown[1]}'" + (f": did you mean {near[1]}?" if near else "")
        if misfit := re.search(r"No function matches .* '\"?(.+?)\"?\((.*)\)'", problem):
            given = misfit[2].replace("_LITERAL", "").replace("STRING", "VARCHAR") or "nothing"
            return f"{misfit[1]} cannot take {given}; convert a value as in a::DOUBLE, or join texts with ||"
        if problem.startswith(("Could not convert", "Division by zero", "cannot take")):
            return f"{problem.partition('. Use TRY')[0]}; within try(…), such a row is missing instead"
        return problem

    def _unquoted_name(self) -> str | None:
        """A column such as HLA-DRA or pos.x that the expression has without quotes, so that SQL splits it."""
        bare = re.sub(r"""'[^']*'|"[^"]*\"""", "''", self.expression.text).casefold()
        written = (name for name in (*self.types, *self.suggested) if name.casefold() in bare)
        signed = (name for name in written if re.search(r"\w[-.]\w", name))
        whole = (name for name in signed if re.search(rf"(?<!\w){re.escape(name.casefold())}(?!\w)", bare))
        return max(whole, key=len, default=None)
