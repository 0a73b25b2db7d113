"""Finding the end of comments or prose above a table, before its delimiter is known."""

import csv
import re
from collections.abc import Iterable
from itertools import islice, takewhile
from pathlib import Path

from scatterworld.engine.data.readers.layout import RULE
from scatterworld.engine.data.readers.records import COMMENTS, SPACES
from scatterworld.engine.data.spellings import is_word, looks_typed

_LONG = 100
"""So many lines above a table would crowd it out of the lines from which its form is guessed."""
_RUN = 20
"""So many rows in succession make a table. Fewer do at the end of a file."""
_MOST_PROSE = 50_000
"""How many lines, other than comments, are searched for a table."""
_SETTINGS_BYTES = 1 << 18
"""How far into a file a table is looked for below lines that have delimiters of their own."""
_DELIMITERS = "\t", ";", ",", "|", SPACES
_SENTENCE = re.compile(r"(\S+ +){2,}\S+[.:!]\s*$|.*[,;] (\w+ ){3}")
_ASIDE = re.compile(r"\([^()]*\)")
_NUMERAL = re.compile(r"(?<!\S)[-+.]?\d")


def lines_of_prose(lines: Iterable[str]) -> int:
    """How many lines of comments and prose to skip. A few that cannot mislead are left for `find_layout`."""
    seen: list[str] = []
    runs: dict[str, list[int]] = {delimiter: [] for delimiter in _DELIMITERS}
    bare = 0  # how many lines are a single word
    last: tuple[str, list[int]] | None = None
    for index, line in islice(_without_comments(lines, seen), _MOST_PROSE):
        bare += " " not in line and "=" not in line
        if bare > 2 * _LONG and bare > index / 2 and not any(runs.values()):
            break  # a list of words
        for delimiter, run in runs.items():
            if not _is_row(line, delimiter):
                runs[delimiter] = []
                continue
            run.append(index)
            if len(run) >= _RUN or (len(run) >= 3 and run[0] == 0):
                return _lines_above(seen, delimiter, run)
            if len(run) >= 3 - (delimiter == SPACES) and (last is None or last[1][-1] < index):
                last = delimiter, run
    if last and len(seen) - last[1][-1] <= _RUN and (count := _lines_above(seen, *last)):
        return count
    comments = list(takewhile(lambda line: line.startswith(COMMENTS) or not line.strip(), seen))
    if _LONG < len(comments) < len(seen) and (last is None or last[0] == SPACES):
        worded = sum(bool(re.search(r"[ :=]", line)) for line in comments) > len(comments) / 2
        if worded or re.search(r"\w[\t;,|]\w", seen[len(comments)]):
            return len(comments) - 1
    if len(seen) >= _MOST_PROSE or bare > 2 * _LONG > len(seen) - bare:
        return 0
    return max(_lines_above_last_rows(seen, delimiter) for delimiter in _DELIMITERS)


def lines_of_settings(path: Path, doubting: bool = True) -> int:
    """How many lines to skip, if a long list of keys and values stands above the table.

    The table is known by lines that all have the same number of some delimiter. The last two lines above
    those are left for `find_layout` to judge. With `doubting`, lines that may be rows themselves are kept.
    """
    with path.open(encoding="utf-8-sig") as text:
        lines = text.read(_SETTINGS_BYTES).split("\n")[:-1]
    if len(lines) <= 3 * _LONG:
        return 0
    for delimiter in "\t;,|":
        if len(counts := {line.count(delimiter) for line in lines[-_RUN:]}) == 1 and (count := counts.pop()):
            fitting = (i for i, line in enumerate(lines) if line.count(delimiter) == count)
            start = next((i for i in fitting if not lines[i].startswith(COMMENTS)), 0)
            marked_rows = lines[start - 1].count(delimiter) == count and " " not in lines[start - 1]
            if doubting and marked_rows and any(map(looks_typed, _cells(lines[start], delimiter))):
                start -= sum(line.count(delimiter) == count for line in lines[:start])  # such as #ff0000,1
            return (
                start - 2
                if start > _LONG and not (doubting and _holds_table(lines[:_LONG], delimiter))
                else 0
            )
    return 0


def _holds_table(lines: list[str], delimiter: str) -> bool:
    """Whether some line is a header, with a column of numbers or dates below one of its names."""
    rows = [_cells(line, delimiter) for line in lines if not line.startswith(COMMENTS)]
    return any(
        all(len(row) <= len(header) and any(map(looks_typed, row[place : place + 1])) for row in below)
        for index, header in enumerate(rows)
        if len(header) > 1 and not any(map(looks_typed, header))
        if len(below := rows[index + 1 : index + 1 + _RUN]) == _RUN
        for place in range(len(header))
    )


def _without_comments(lines: Iterable[str], seen: list[str]) -> Iterable[tuple[int, str]]:
    """The lines that are neither blank, rules nor comments, with their indices. All are added to `seen`."""
    for index, line in enumerate(lines):
        seen.append(line := line.rstrip("\r\n")[:2000])
        if line.strip() and not line.lstrip().startswith(COMMENTS) and not RULE.fullmatch(line[:80]):
            yield index, line
        elif index > 20 * _MOST_PROSE:
            return


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == SPACES:
        return line.split()
    cells = next(csv.reader([line[:2000].rstrip("\r\n")], delimiter=delimiter, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def _is_row(line: str, delimiter: str) -> bool:
    """Whether a line is cut into cells by a delimiter, as opposed to having it as punctuation."""
    if delimiter == SPACES:
        cells = line.split(maxsplit=20)[:20]
        if 4 * len(_NUMERAL.findall(line)) < len(cells) or re.search(r"[:=]\s", line):
            return False
        words = sum(map(is_word, cells))
        return len(cells) > 2 * words or len(cells) == 2 * words > 2
    if delimiter not in line.strip(" "):
        return False
    if delimiter in "\t|" or re.search(rf"{delimiter}(?! |$|\d{{3}} )", _ASIDE.sub("()", line)):
        return True
    return any(map(looks_typed, _cells(line, delimiter))) and not _SENTENCE.match(line)


def _lines_above(lines: list[str], delimiter: str, run: list[int]) -> int:
    """How many lines to skip above a run of rows: none if they may belong to the table or cannot mislead."""
    if not run[0]:
        return 0
    rows = [_cells(lines[index], delimiter) for index in run]
    width = max(map(len, rows))
    typed = [place for place, cell in enumerate(rows[-1]) if looks_typed(cell)]
    if width == 1 and len(run) < _RUN:
        return 0
    headed = typed and len(rows[0]) == width and all(map(is_word, rows[0]))
    start = run[0] if headed else _start_of_header(lines, delimiter, run[0], width)
    above = [line for line in lines[:start] if line.strip()]
    prose = [line for line in above if not line.lstrip().startswith(COMMENTS)]

    prose_lines = set(prose)

    def belongs(line: str) -> bool:
        cells = _cells(line, delimiter)
        measured = bool(typed) and len(cells) == width and not any(is_word(cells[i]) for i in typed)
        return measured or (len(cells) >= width and _is_row(line, delimiter))

    misleading = any(len(_cells(line, delimiter)) >= max(width - 1, 2) for line in prose[:5])
    if start <= _LONG and len(prose) < 5 and not misleading:
        return 0
    # With no header below them, what look like comments may be rows, such as #ff0000,1.
    own = [belongs(line) for line in above if line in prose_lines or not (headed or " " in line)]
    bare = sum(" " not in line.strip() and not re.search("[:=]", line) for line in prose)
    return 0 if any(own[:10]) or sum(own) > len(own) / 20 or bare > len(above) / 2 else start


def _lines_above_last_rows(lines: list[str], delimiter: str) -> int:
    """How many lines of prose stand above a header, below which every line has a number in the same place."""
    filled = (index for index in reversed(range(len(lines))) if lines[index].strip())
    last = _cells(lines[next(filled, 0)], delimiter) if lines else []
    place = next((place for place, cell in enumerate(last) if looks_typed(cell)), None)
    if place is None or (len(last) == 1 and delimiter != SPACES):
        return 0
    for count, start in enumerate(filled, 1):
        cells = _cells(lines[start], delimiter)
        if len(cells) != len(last):
            break
        if is_word(cells[place]):
            words = " ".join(lines[:start][:_LONG]).split()
            prose = len(words) >= 3 * min(start, _LONG) and 3 * sum(map(looks_typed, words)) <= len(words)
            fitting = sum(_is_row(line, delimiter) for line in lines[:start][:_LONG])
            headed = all(map(is_word, cells)) and count * len(last) > 1 + (len(last) == 1)
            return start if prose and headed and start >= _RUN > 10 * fitting else 0
    return 0


def _start_of_header(lines: list[str], delimiter: str, first: int, width: int) -> int:
    """The index of the first line that may head the rows from `first` on."""
    start = first
    for index in range(first - 1, max(first - 8, -1), -1):
        line = lines[index]
        if not line.strip() or RULE.fullmatch(line[:80]):
            continue
        if line.lstrip().startswith(COMMENTS):
            return index if start == first else start
        fits = len(_cells(line, delimiter)) == width
        if _SENTENCE.match(line) and not (fits and start == first and not line.rstrip().endswith(".")):
            break
        if not fits and start < first:
            break
        start = index
    return start
