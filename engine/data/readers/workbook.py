"""Reading a sheet of an Excel or OpenDocument workbook. Its rows are then tidied as a text file's are."""

import re
import zipfile
from collections.abc import Iterator
from datetime import timedelta
from functools import partial
from pathlib import Path
from typing import Any

from scatterworld.engine.data.limits import MOST_SHEET_CELLS, check_unpacked
from scatterworld.engine.data.readers.job import CleanCsv, ConversionJob, Record, choose_table
from scatterworld.engine.data.readers.tidy import tidy
from scatterworld.engine.data.spellings import stored_number
from scatterworld.engine.errors import ScatterworldError

_FAR_CELL = re.compile(rb'<c r="([A-Z]{3})\d+"|<row r="(\d{5,})"')
"""In a sheet's XML, a cell whose column has three letters, or a row whose number has five digits or more."""


def read_workbook(path: Path, job: ConversionJob) -> CleanCsv:
    """Read the sheet that `--sheet` names, or else the largest visible one."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    if zipfile.is_zipfile(path):
        _check_size(path, job)
    try:
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        names = [each.name for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        sizes = (
            {name: (own := book.get_sheet_by_name(name)).height * own.width for name in names}
            if len(names) > 1 and job.options.sheet is None
            else dict.fromkeys(names, 1)
        )
        sizes |= {
            each.name: -1
            for each in book.sheets_metadata
            if each.name in sizes and each.visible != SheetVisibleEnum.Visible
        }
        sheet = book.get_sheet_by_name(choose_table(sizes, "sheet", job))
        rows = sheet.to_python(skip_empty_area=False)
    except CalamineError as error:
        raise ScatterworldError(
            f"cannot read {job.name} as a workbook ({error}); save the table as CSV"
        ) from None
    if not sheet.height or not sheet.width:
        raise ScatterworldError(f"{job.name}: the sheet {sheet.name} is empty; name another with --sheet")
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
        if left == right < len(rows[0]):
            for row in rows[top + 1 : bottom + 1]:
                row[left] = rows[top][left]  # a label that spans rows belongs to each
    return tidy(partial(_records, rows, (sheet.start or (0, 0))[1], job.options.skip or 0), job)


def _records(rows: list[list[Any]], left: int, skip: int) -> Iterator[Record]:
    """A sheet's rows as records, without the first `skip` rows and the `left` empty columns."""
    for number, row in enumerate(rows[skip:], skip + 1):
        yield number, list(map(cell_text, row[left:]))


def cell_text(value: Any) -> str:
    """A value from a workbook or SQLite as a text file would have it. A duration is in seconds."""
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 1e15 else stored_number(repr(value))
    if isinstance(value, timedelta):
        return repr(value.total_seconds())
    if isinstance(value, bytes):
        return value.hex()
    return "" if value is None else str(value).strip()


def _check_size(path: Path, job: ConversionJob) -> None:
    """Refuse a workbook that would fill the memory: calamine holds every cell up to the furthest."""
    with zipfile.ZipFile(path) as archive:
        check_unpacked(job.name, path.stat().st_size, sum(each.file_size for each in archive.infolist()))
        for name in (name for name in archive.namelist() if name.startswith("xl/worksheets/")):
            columns = rows = 0
            with archive.open(name) as member:
                while block := member.read(1 << 22):
                    for letters, row in _FAR_CELL.findall(block):
                        if letters:  # the first of three letters counts 26² columns, from A = 1
                            columns = max(columns, 676 * (letters[0] - 64))
                        rows = max(rows, int(row or 0))
            if columns * rows > MOST_SHEET_CELLS:
                raise ScatterworldError(
                    f"{job.name} has a sheet that spans over {MOST_SHEET_CELLS:,} cells; save the table"
                    " as CSV"
                )
