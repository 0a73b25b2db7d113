"""A web server's log as page views, without robots and grouped into visits."""

from dataclasses import dataclass

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, Mask
from scatterworld.engine.data.column import Column
from scatterworld.engine.data.table import Table
from scatterworld.engine.errors import ScatterworldError, counted
from scatterworld.engine.mining.structures.visits import ASSET, ROBOT, codes_of, rows_passing, visits_of


def text_column(table: Table, name: str) -> Column:
    """A log's column as categories. All its values are missing if the table lacks it."""
    if name in map(str.casefold, table.names):
        return table.column(name).as_categories()
    return Column(name, "category", np.full(len(table), np.nan))


@dataclass(frozen=True, eq=False)
class Traffic:
    """The page views of a log.

    rows: the table's rows that are page views, sorted by visit and then by time.
    visits, times: each such view's visit, and its time in seconds.
    robots: how many of the kept requests are by robots.
    columns: `visit` and `robot`, for every row of the table.
    """

    rows: Ints
    visits: Ints
    times: Floats
    robots: int
    columns: tuple[Column, ...]
    notices: tuple[str, ...]

    @classmethod
    def of(cls, table: Table, kept: Mask, with_robots: bool, pause: float) -> "Traffic":
        """Find the views among the kept rows. A `pause` of so many minutes ends a visit."""
        folded = [name.casefold() for name in table.names]
        if not {"client", "time", "page"} <= set(folded) or (len(table) and table.kind("time") == "category"):
            raise ScatterworldError(
                f"{table.name} is no log in the Common or Combined format, nor a table of client, time"
                " and page"
            )
        page, agent = text_column(table, "page"), text_column(table, "agent")
        times = table.column("time").values
        # A visitor is a client together with an agent. Missing values have the code −1.
        visitors = (codes_of(table.column("client")) + 1) * (len(agent.categories) + 1) + codes_of(agent) + 1
        robot = rows_passing(agent, ROBOT.search) | np.isin(
            visitors, visitors[rows_passing(page, "/robots.txt".__eq__)]
        )
        viewed = kept & rows_passing(page, lambda name: name and not ASSET.search(name)) & ~np.isnan(times)
        viewed &= rows_passing(
            text_column(table, "status"), lambda status: status[:1] in ("", "2") or status == "304"
        )
        viewed &= rows_passing(text_column(table, "method"), ("", "GET", "POST").__contains__)
        admitted = kept if with_robots else kept & ~robot
        rows = np.flatnonzero(viewed & admitted)
        order, visits = visits_of(visitors[rows], times[rows], 60 * pause)
        rows = rows[order]
        numbers = np.full(len(table), np.nan)
        numbers[rows] = visits
        robots = int(np.count_nonzero(robot & kept))
        notices = []
        if robots and not with_robots:
            notices.append(f"set aside {counted(robots, 'request')} by robots; --robots keeps them")
        if others := int(np.count_nonzero(admitted)) - len(rows):
            notices.append(
                f"set aside {counted(others, 'request')} for pictures, styles and scripts, or that got no"
                " page"
            )
        columns = (
            Column("visit", "number", numbers, role="result"),
            Column("robot", "number", robot.astype(float), role="result"),
        )
        return cls(rows, visits, times[rows], robots, columns, tuple(notices))
