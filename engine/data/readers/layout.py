"""Finding where a table starts among its first rows, and what its columns are called."""

import re
from dataclasses import dataclass
from itertools import compress, pairwise, takewhile

from scatterworld.engine.data.limits import check_columns
from scatterworld.engine.data.month_names import form_of
from scatterworld.engine.data.readers.job import ConversionJob, Record
from scatterworld.engine.data.readers.number_headers import numbers_are_names
from scatterworld.engine.data.readers.records import COMMENTS, usual_width
from scatterworld.engine.data.readers.totals import TOTAL
from scatterworld.engine.data.spellings import (
    is_word,
    looks_missing,
    looks_numeric,
    looks_typed,
    may_be_date,
    shape_of,
)
from scatterworld.engine.data.textfile import Tell
from scatterworld.engine.errors import counted, listed

RULE = re.compile(r"[-=_+:| ]*[-=_]{3}[-=_+:| ]*")
"""A line drawn with dashes or the like, such as the one under a Markdown table's header."""
_MOST_HEADER_ROWS, _MOST_TITLES = 8, 110
_TOKEN = re.compile(r"<[^<>\s]+>( .*)?|\[(PAD|UNK|CLS|SEP|MASK|unused\d+)\]|[!\"',.]")
"""What a vocabulary may start with, and a header never is."""
_NUMBER_LIST = re.compile(r"[(\[]?-?[\d.]+([,;] ?-?[\d.]+)+[)\]]?")
_JUDGED_CELLS = 20_000
"""About how many cells decide which columns hold numbers or dates."""
_UNIT = re.compile(r"[(\[].*[)\]]")
_YEAR = re.compile(r"(1[5-9]|2[01])\d\d")


@dataclass(frozen=True)
class TableLayout:
    """Where a table's data starts among a file's records, and what its columns are.

    start: the index of the first record of data.
    header: each column's name, or "" if it has none.
    headings: the rows that the header was made from, which may recur further down.
    typed: whether each column holds numbers or dates.
    has_short_rows: whether several rows of data leave off their last cells.
    notices: the guesses that were made, for the user to be told if the layout is used.
    """

    start: int
    header: list[str]
    headings: list[list[str]]
    typed: list[bool]
    has_short_rows: bool
    notices: list[str]


def find_layout(head: list[Record], job: ConversionJob, aligned: bool = False) -> TableLayout:
    """Guess the layout from a file's first records, unless the options give it.

    `aligned` says that blanks part the cells, so that a row's length tells little.
    """
    options = job.options
    notices: list[str] = []
    tell = notices.append
    width = usual_width([row for _, row in head])
    # Blank lines and rules have no say. `places` leads from an index in `rows` back to one in `head`.
    places = [i for i, (_, row) in enumerate(head) if any(row) and not RULE.fullmatch("".join(row))]
    rows = [head[i][1] for i in places]
    more_guesses = not options.guesses_less
    pads = more_guesses and options.ragged in (None, "pad")
    if (
        pads
        and options.header is not False
        and (top := _header_of_short_rows(rows, width, aligned)) is not None
    ):
        width = len(rows[top])
        rows[top:] = [row + [""] * (width - len(row)) for row in rows[top:]]
    elif pads and not aligned and (longest := _longest_without_header(rows, width)) > width:
        width = longest
        rows = [row + [""] * (width - len(row)) for row in rows]
    check_columns(job.name, width)
    columns = _body_columns(rows, width)
    typed = [sum(map(looks_typed, column)) > sum(map(is_word, column)) for column in columns]

    # The table starts at `rows[first]`, with `count` rows of header.
    first = 0
    if options.skip is None:
        first = max(_count_titles(rows, width, typed), _count_settings(rows, typed))
    if rows[first:] and len(rows[first]) == width - 1 and any(columns[-1]) and any(map(is_word, rows[first])):
        tell("the header is one name short, so the first column is taken to lack its name")
        rows[first] = ["", *rows[first]]
    fitted = [(row + [""] * width)[:width] for row in rows[first : first + 2 * _MOST_HEADER_ROWS]]
    count = options.header_rows or 0
    if not count and options.header is not False:
        count = _count_header_rows(fitted, columns, typed, more_guesses)
        while more_guesses and (
            count < (more := _with_rows_of_numbers(count, rows[first:], columns, typed)) <= _MOST_HEADER_ROWS
        ):
            count = more
    if not count and options.header:
        count = 1
    headings = fitted[:count]
    if not count and first and options.header is None and (named := names_in_comment(rows[first - 1], width)):
        tell("the comment above the table names its columns; --no-header overrules")
        first -= 1
        count = 1
        headings = [named]

    if first:
        tell(f"passed over {counted(first, 'line')} above the table; --skip overrules")
    if not count and options.header is None:
        tell("it seems to have no header, so its columns are c1, c2, …; --header overrules")
    elif (
        count == 1
        and not (options.header or options.header_rows)
        and any(looks_typed(cell) and not cell.isalpha() for cell in headings[0])
    ):
        tell("the first row holds numbers but seems to be a header; --no-header overrules")
    if len(headings) == 1 and any(rows[first][width:]) and not rows[first][0].startswith(COMMENTS):
        tell(f"the header names more columns than the rows have; left out {listed(rows[first][width:])}")
    start = places[first + count] if first + count < len(places) else len(head)
    if width == 1 and count and start < len(head):  # in a single column, a blank line is a missing value
        start = places[first + count - 1] + 1
    body = [row for _, row in head[start:-1]]
    short = sum(
        len(row) < width and any(row) and (len(row) > 1 or (width == 2 and not typed[1])) for row in body
    )
    names = _column_names(headings, width, tell)
    return TableLayout(
        start, names, headings, typed, more_guesses and short > max(2, len(body) / 10), notices
    )


def _header_of_short_rows(rows: list[list[str]], width: int, aligned: bool) -> int | None:
    """The index of a header that is longer than the usual row, because rows leave off their last cells."""
    for index, (row, below) in enumerate(pairwise(rows[:_MOST_TITLES])):
        if row[0].startswith(COMMENTS) or len(row) < width:
            continue
        if (
            len(row) == width
            and index < 3
            and is_word(row[0])
            and len(below) > width
            and all(map(is_word, below))
        ):
            continue  # a title that happens to be as long as the usual row
        if len(row) == width or not row[-1] or any(map(looks_numeric, row)):
            return None
        lengths = [len(other) for other in rows[index + 1 :]]
        reached = len(row) in lengths
        measured = any(map(looks_typed, below))
        if sum(length > len(row) for length in lengths) <= len(lengths) / 20 and (
            (reached and (measured or not any(map(looks_typed, rows[-1])) or len(below) == len(row)))
            or (measured and width > 1 and not aligned)
        ):
            return index
    return None


def _longest_without_header(rows: list[list[str]], width: int) -> int:
    """The width of a table with no header, in which many rows start as the usual one does and go on."""
    usual = [list(map(looks_typed, row[:width])) for row in rows[:1] if len(row) >= width]
    longer = [row for row in rows if len(row) > width and row[-1]]
    if not usual or not any(usual[0]) or len(longer) < max(3, len(rows) / 10):
        return width
    alike = all(list(map(looks_typed, row[:width])) == usual[0] for row in longer)
    named = any(row[0].startswith(COMMENTS) or not any(map(looks_typed, row)) for row in rows)
    return max(map(len, longer)) if alike and not named else width


def _body_columns(rows: list[list[str]], width: int) -> list[tuple[str, ...]]:
    """The cells of each column, from rows that are far enough down to be data and not headings."""
    body = [row for row in rows if len(row) == width]
    doubtful = min(len(body) // 3 + (len(body) > 1), 12)
    body = body[doubtful:][: max(_JUDGED_CELLS // width, 20)]
    return list(zip(*body, strict=True)) or [()] * width


def _count_titles(rows: list[list[str]], width: int, typed: list[bool]) -> int:
    """How many rows above the table are prose. One that could be a damaged row is not counted."""
    fullest = max((sum(map(bool, row)) for row in rows if len(row) == width), default=0)
    titles = 0
    for index, (row, below) in enumerate(pairwise(rows)):
        filled = sum(map(bool, row))
        lead = next(filter(None, row))
        comment = row[0].startswith(COMMENTS)
        if len(row) != width:
            # A row that is nearly or over the table's width is prose only if a header comes next.
            above_header = len(below) == width and _has_words_for_values(below, typed)
            prose = len(row) < max(width - 1, 2) or (
                above_header and (filled > width or len(row) == width - 1)
            )
            if not comment and not (prose and any(map(is_word, row))):
                break
        elif (
            filled == 1
            and row[0]
            and is_word(lead)
            and fullest > (1 if _has_words_for_values(below, typed) else 2)
        ):
            pass  # a title that a spreadsheet padded to the table's width
        elif filled == 2 and all(row[:2]) and is_word(lead) and fullest > 3:
            continue  # such as "Updated, 2016", which counts only if a header or a title follows
        elif not (comment and _header_follows(rows[index + 1 :], typed)):
            return index if _has_words_for_values(row, typed) or _periods(row) else titles
        titles = index + 1
    return titles


def _has_words_for_values(row: list[str], typed: list[bool]) -> bool:
    """Whether a row has mostly words where the table has numbers or dates."""
    own = [cell for cell, wanted in zip(row, typed, strict=False) if wanted]
    return sum(map(is_word, own)) > sum(map(looks_typed, own))


def _count_settings(rows: list[list[str]], typed: list[bool]) -> int:
    """How many rows above the header are keys and values, which may be as wide as the table."""
    keyed = list(takewhile(lambda row: typed[0] and is_word(row[0]), rows))
    valued = [index for index, row in enumerate(keyed) if any(map(looks_typed, row))]
    after = valued[-1] + 1 if valued else len(keyed)
    return after if after < len(keyed) < len(rows) and len(keyed[after]) == len(typed) else 0


def _header_follows(rows: list[list[str]], typed: list[bool]) -> bool:
    """Whether a header follows, at once or after more comments."""
    following = next((row for row in rows if not row[0].startswith(COMMENTS)), rows[0])
    return _has_words_for_values(rows[0], typed) or _has_words_for_values(following, typed)


def _periods(row: list[str]) -> list[int]:
    """The indices of a row's years in order, or of its distinct dates, if it has no other numbers.

    Such a row may be a header whose columns are periods, as in `place,2019,2020`.
    """
    places = [i for i, cell in enumerate(row) if looks_typed(cell)]
    cells = [row[i] for i in places]
    if len(cells) > 1 and all(map(_YEAR.fullmatch, cells)):
        return places if len({a < b for a, b in pairwise(cells)}) == 1 and cells[0] != cells[1] else []
    distinct_dates = len(cells) > 1 and not any(map(looks_numeric, cells)) and len(set(cells)) == len(cells)
    return places if distinct_dates else []


def _names_periods(row: list[str], columns: list[tuple[str, ...]]) -> bool:
    """Whether years, dates or the numbers from 0 stand above values of another sort."""
    below = [cell for i in _periods(row) for cell in columns[i] if looks_typed(cell)]
    if len(row) > 2 and [c for c in row if c] == list(map(str, range(len(row) - (not row[0])))):
        return any(not cell.isdecimal() for column in columns for cell in column)
    return 2 * sum(looks_numeric(cell) and not _YEAR.fullmatch(cell) for cell in below) > len(below)


def _count_header_rows(
    rows: list[list[str]], columns: list[tuple[str, ...]], typed: list[bool], more_guesses: bool
) -> int:
    """How many of the first rows are headings: words above numbers or dates, or words that never recur."""
    if not rows:
        return 0
    if not any(typed) or len(rows) == 1:  # types cannot tell, but a name seldom recurs in its own column
        recurs = any(
            top and top in below
            for top, *below in zip(*rows, *zip(*columns, strict=True), strict=True)
            if len(rows) > 1
        )
        if any(map(looks_typed, rows[0])) or (
            more_guesses and len(rows) > 1 and _are_values(rows[0], columns)
        ):
            return 0
        return int(len(rows) == 1 or not recurs or rows[0] in rows[1:])
    count = 0
    for index, row in enumerate(rows[: min(_MOST_HEADER_ROWS, max(len(rows) - 1, 1))]):
        # The first row needs one word above numbers or dates. A later one needs several, or a unit, and
        # must share no cell with the columns of text, or else it may be data with a stray word.
        words = [
            i
            for i, cell in enumerate(row)
            if typed[i]
            and (
                is_word(cell)
                or (
                    not index and (more_guesses or form_of(cell)) and _is_date_above_numbers(cell, columns[i])
                )
            )
            and (not index or cell not in columns[i])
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
            or (
                _has_words_for_values(row, typed)
                and words
                and alone
                and (len(words) > 1 or (unit and len(row) > 1))
            )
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


def _are_values(row: list[str], columns: list[tuple[str, ...]]) -> bool:
    """Whether a row of text is data: a token of a vocabulary, lists of numbers, or numbered as the rest."""
    if len(row) == 1 and _TOKEN.fullmatch(row[0]):
        return True
    return any(map(_NUMBER_LIST.fullmatch, row)) or all(
        shape_of(cell) != cell and {shape_of(cell)} == set(map(shape_of, column))
        for cell, column in zip(row, columns, strict=True)
    )


def _is_date_above_numbers(cell: str, column: tuple[str, ...]) -> bool:
    return may_be_date(cell) and not any(map(may_be_date, column)) and any(map(looks_numeric, column))


def _with_rows_of_numbers(
    count: int, rows: list[list[str]], columns: list[tuple[str, ...]], typed: list[bool]
) -> int:
    """How many rows head the table, if a row of numbers such as sensors' ids follows `count` rows of names.

    Below names, such a row must also lack what every row of data starts with, or tell repeated names apart.
    """
    if len(rows) <= count or len(row := rows[count]) != len(typed) or TOTAL.fullmatch(row[0]):
        return count
    if count:
        unkeyed = (not row[0] and all(columns[0])) or (typed[0] and is_word(row[0]))
        names = list(filter(None, rows[count - 1]))
        if not unkeyed and (count > 1 or len(set(names)) == len(names)):
            return count
    if not numbers_are_names(row, rows[count + 1 :], below_names=count > 0):
        return count
    below = rows[count + 1]
    return count + 1 + (_has_words_for_values(below, typed) and not any(map(looks_typed, below)))


def names_in_comment(row: list[str], width: int) -> list[str] | None:
    """The column names in a comment such as `# x y z`, if it has one for each column."""
    names = [row[0].lstrip("".join(COMMENTS)).strip(), *row[1:]]
    names = names[not names[0] :]
    return names if row[0].startswith(COMMENTS) and len(names) == width > 1 else None


def _has_gaps(row: list[str]) -> bool:
    """Whether a blank follows a name, as it does where one heading spans several columns."""
    return any(left and not right for left, right in pairwise(row))


def _column_names(headings: list[list[str]], width: int, tell: Tell) -> list[str]:
    """The names from the rows of a header: the first row that tells the columns apart, or all joined."""
    if len(headings) < 2:
        names = list(headings[0]) if headings else [""] * width
        return [names[0].removeprefix("# "), *names[1:]]
    used = [any(column) for column in zip(*headings, strict=True)]
    for row in sorted(headings, key=lambda row: _has_gaps(list(compress(row, used)))):
        names = [own or next(filter(None, column), "") for own, *column in zip(row, *headings, strict=True)]
        nearly_full = sum(map(bool, row)) >= max(sum(used) - 2, 0.7 * sum(used))
        if nearly_full and len(set(filter(None, names))) == sum(used):
            others = [cell for other in headings if other is not row for cell in other if cell]
            tell(f"passed over units or other headings ({listed(others)}); --header-rows overrules")
            return names
    tell(f"the names join {len(headings)} header rows; --header-rows overrules")
    names, above = [], [""] * len(headings)
    for column in zip(*headings, strict=True):
        level = next((level for level, cell in enumerate(column) if cell), 0)
        above = [*above[:level], *column[level:]]  # a blank continues the group on its left
        names.append(" ".join(dict.fromkeys(filter(None, above))))
    return names
