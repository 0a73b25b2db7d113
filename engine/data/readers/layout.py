"""Finding where a table starts among its first rows, and what its columns are called."""

import re
from dataclasses import dataclass
from itertools import compress, pairwise, takewhile

from scatterworld.engine.data.limits import check_columns
from scatterworld.engine.data.readers.job import Job, Record
from scatterworld.engine.data.readers.splitting import COMMENTS, width_of
from scatterworld.engine.data.spellings import is_word, looks_missing, looks_numeric, looks_typed
from scatterworld.engine.errors import counted, listed

RULE = re.compile(r"[-=_+:| ]*[-=_]{3}[-=_+:| ]*")
_MOST_HEADER_ROWS, _JUDGED_CELLS = 8, 20_000
_UNIT = re.compile(r"[(\[].*[)\]]")
_YEAR = re.compile(r"(1[5-9]|2[01])\d\d")


@dataclass(frozen=True)
class Layout:
    """`start` is the index of the first record of data.

    header: a name or nothing for each column.
    headings: the rows that made it, which may recur.
    typed: whether each column holds numbers or dates.
    """

    start: int
    header: list[str]
    headings: list[list[str]]
    typed: list[bool]


def find_layout(head: list[Record], job: Job) -> Layout:
    options, width = job.options, width_of([row for _, row in head])
    check_columns(job.name, width)
    places = [i for i, (_, row) in enumerate(head) if any(row) and not RULE.fullmatch("".join(row))]
    rows = [head[i][1] for i in places]
    body = [row for row in rows if len(row) == width]
    body = body[min(len(body) // 3 + (len(body) > 1), 12) :][: max(_JUDGED_CELLS // width, 20)]
    columns = list(zip(*body, strict=True)) or [()] * width
    typed = [sum(map(looks_typed, column)) > sum(map(is_word, column)) for column in columns]
    first = 0 if options.skip is not None else max(_titles(rows, width, typed), _settings(rows, typed))
    if rows[first:] and len(rows[first]) == width - 1 and any(columns[-1]) and any(map(is_word, rows[first])):
        job.tell("the header is one name short, so the first column is taken to lack its name")
        rows[first] = ["", *rows[first]]
    fitted = [(row + [""] * width)[:width] for row in rows[first : first + 2 * _MOST_HEADER_ROWS]]
    count = options.header_rows or (0 if options.header is False else _header_rows(fitted, columns, typed))
    headings, count = fitted[: count or bool(options.header)], count or bool(options.header)
    if not count and first and options.header is None and (named := _commented(rows[first - 1], width)):
        job.tell("the comment above the table names its columns; --no-header overrules")
        first, count, headings = first - 1, 1, [named]
    if first:
        job.tell(f"passed over {counted(first, 'line')} above the table; --skip overrules")
    if not count and options.header is None:
        job.tell("it seems to have no header, so its columns are c1, c2, …; --header overrules")
    elif (
        count == 1
        and not (options.header or options.header_rows)
        and any(looks_typed(cell) and not cell.isalpha() for cell in headings[0])
    ):
        job.tell("the first row holds numbers but seems to be a header; --no-header overrules")
    if len(headings) == 1 and any(rows[first][width:]) and not rows[first][0].startswith(COMMENTS):
        job.tell(f"the header names more columns than the rows have; left out {listed(rows[first][width:])}")
    start = places[first + count] if first + count < len(places) else len(head)
    if width == 1 and count and start < len(head):  # where a blank line is a missing value
        start = places[first + count - 1] + 1
    return Layout(start, _names(headings, width, job), headings, typed)


def _titles(rows: list[list[str]], width: int, typed: list[bool]) -> int:
    """How many rows above the table are prose. One that could be a damaged row is not."""
    fullest = max((sum(map(bool, row)) for row in rows if len(row) == width), default=0)
    titles = 0
    for index, row in enumerate(rows[:-1]):
        filled, lead = sum(map(bool, row)), next(filter(None, row))
        if len(row) != width:
            prose = len(row) < max(width - 1, 2) or row[0].startswith(COMMENTS)
            prose |= (
                len(row) > width
                and filled > width
                and len(rows[index + 1]) == width
                and _worded(rows[index + 1], typed)
            )
            prose |= (
                len(row) == width - 1 and len(rows[index + 1]) == width and _worded(rows[index + 1], typed)
            )
            if not (prose and any(map(is_word, row))) and not row[0].startswith(COMMENTS):
                break
        elif filled == 1 and row[0] and is_word(lead) and fullest > 1 + (not _worded(rows[index + 1], typed)):
            pass  # a spreadsheet padded it to the table's width
        elif filled == 2 and all(row[:2]) and is_word(lead) and fullest > 3:
            continue  # such as "Updated, 2016", if a header follows
        elif not (row[0].startswith(COMMENTS) and _heads_next(rows[index + 1 :], typed)):
            return index if _worded(row, typed) or _periods(row) else titles
        titles = index + 1
    return titles


def _worded(row: list[str], typed: list[bool]) -> bool:
    """Whether a row has mostly words where the table has numbers or dates."""
    own = [cell for cell, wanted in zip(row, typed, strict=False) if wanted]
    return sum(map(is_word, own)) > sum(map(looks_typed, own))


def _settings(rows: list[list[str]], typed: list[bool]) -> int:
    """How many rows above the header are keys and values, which may be as wide as the table."""
    keyed = list(takewhile(lambda row: typed[0] and is_word(row[0]), rows))
    valued = [index for index, row in enumerate(keyed) if any(map(looks_typed, row))]
    after = valued[-1] + 1 if valued else len(keyed)
    return after if after < len(keyed) < len(rows) and len(keyed[after]) == len(typed) else 0


def _heads_next(rows: list[list[str]], typed: list[bool]) -> bool:
    """Whether a header follows, at once or after more comments."""
    following = next((row for row in rows if not row[0].startswith(COMMENTS)), rows[0])
    return _worded(rows[0], typed) or _worded(following, typed)


def _periods(row: list[str]) -> list[int]:
    """Where a row has years or dates in order, if it has no other numbers."""
    places = [i for i, cell in enumerate(row) if looks_typed(cell)]
    cells = [row[i] for i in places]
    if len(cells) > 1 and all(map(_YEAR.fullmatch, cells)):
        return places if len({a < b for a, b in pairwise(cells)}) == 1 and cells[0] != cells[1] else []
    return (
        places
        if len(cells) > 1 and not any(map(looks_numeric, cells)) and len(set(cells)) == len(cells)
        else []
    )


def _names_periods(row: list[str], columns: list[tuple[str, ...]]) -> bool:
    """Whether years, dates or the numbers from 0 stand above values of another sort."""
    below = [cell for i in _periods(row) for cell in columns[i] if looks_typed(cell)]
    if len(row) > 2 and [c for c in row if c] == list(map(str, range(len(row) - (not row[0])))):
        return any(not cell.isdecimal() for column in columns for cell in column)
    return 2 * sum(looks_numeric(cell) and not _YEAR.fullmatch(cell) for cell in below) > len(below)


def _header_rows(rows: list[list[str]], columns: list[tuple[str, ...]], typed: list[bool]) -> int:
    """The rows that are unlike the rest: words above numbers or dates, or words that never recur."""
    if not rows:
        return 0
    if not any(typed) or len(rows) == 1:
        recurs = any(
            top and top in below
            for top, *below in zip(*rows, *zip(*columns, strict=True), strict=True)
            if len(rows) > 1
        )
        return int(
            not any(map(looks_typed, rows[0])) and (len(rows) == 1 or not recurs or rows[0] in rows[1:])
        )
    count = 0
    for index, row in enumerate(rows[: min(_MOST_HEADER_ROWS, max(len(rows) - 1, 1))]):
        words = [
            i
            for i, cell in enumerate(row)
            if typed[i] and is_word(cell) and (not index or cell not in columns[i])
        ]
        alone = not any(
            cell and cell in column for cell, column, t in zip(row, columns, typed, strict=True) if not t
        )
        unit = words and (
            _UNIT.fullmatch(row[words[0]]) or not any(c for c, t in zip(row, typed, strict=True) if not t)
        )
        if (
            _names_periods(row, columns)
            or (words and not index)
            or (_worded(row, typed) and words and alone and (len(words) > 1 or (unit and len(row) > 1)))
        ):
            count = index + 1
        elif any(looks_typed(cell) for cell in row):
            break
    if not count and not any(map(looks_typed, rows[0])):  # such as ",name" above an index
        named = any(
            is_word(cell) and cell not in column for cell, column in zip(rows[0], columns, strict=True)
        )
        return int(named and not any(cell and looks_missing(cell) for cell in rows[0]))
    return count


def _commented(row: list[str], width: int) -> list[str] | None:
    names = [row[0].lstrip("".join(COMMENTS)).strip(), *row[1:]]
    names = names[not names[0] :]
    return names if row[0].startswith(COMMENTS) and len(names) == width > 1 else None


def _has_gaps(row: list[str]) -> bool:
    """Whether a blank follows a name, as it does where one heading spans several columns."""
    return any(left and not right for left, right in pairwise(row))


def _names(headings: list[list[str]], width: int, job: Job) -> list[str]:
    """The first row that tells the columns apart or, if none does, all of them joined."""
    if len(headings) < 2:
        names = list(headings[0]) if headings else [""] * width
        return [names[0].removeprefix("# "), *names[1:]]
    used = [any(column) for column in zip(*headings, strict=True)]
    for row in sorted(headings, key=lambda row: _has_gaps(list(compress(row, used)))):
        names = [own or next(filter(None, column), "") for own, *column in zip(row, *headings, strict=True)]
        if sum(map(bool, row)) >= max(sum(used) - 2, 0.7 * sum(used)) and len(
            set(filter(None, names))
        ) == sum(used):
            others = [cell for other in headings if other is not row for cell in other if cell]
            job.tell(f"passed over units or other headings ({listed(others)}); --header-rows overrules")
            return names
    job.tell(f"the names join {len(headings)} header rows; --header-rows overrules")
    names, above = [], [""] * len(headings)
    for column in zip(*headings, strict=True):
        level = next((level for level, cell in enumerate(column) if cell), 0)
        above = [*above[:level], *column[level:]]  # a blank continues the group on its left
        names.append(" ".join(dict.fromkeys(filter(None, above))))
    return names
