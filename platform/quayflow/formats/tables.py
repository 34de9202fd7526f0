"""CSV files as people and spreadsheets save them."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import islice, product, zip_longest

from quayflow.errors import InputError
from quayflow.formats.source import Source

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")
_MOST_TITLE_LINES = 20
_ALSO_CALLED = {
    "weight": ("cost", "length", "distance", "time", "duration", "w"),
    "quay_crane": ("quay", "qc", "sts", "crane"),
    "yard_crane": ("yard", "yc", "block", "yard_block"),
}
csv.field_size_limit(2**28)  # MAPF Tracker keeps a whole plan in one cell


@dataclass(frozen=True)
class Row:
    line: int
    cells: dict[str, str]
    raw: dict[str, str]  # not stripped
    delimiter: str

    def text(self, column: str) -> str:
        if value := self.cells.get(column, ""):
            return value
        raise InputError(f"line {self.line}: '{column}' is empty. Fill it in, or remove the row.")

    def number(self, column: str) -> float:
        text = self.text(column).replace("\N{MINUS SIGN}", "-")
        # Where commas may be decimal marks, 1.234 and 1,234 can each mean two numbers.
        mark = {";": r"\.", ",": ","}.get(self.delimiter, ",")
        if re.fullmatch(rf"[1-9]\d{{0,2}}{mark}\d{{3}}", text):
            raise InputError(
                f"line {self.line}: {column} {text!r} could have a decimal mark or a thousands "
                f"separator. Write {re.sub('[.,]', '', text)} or {text}0."
            )
        if not re.fullmatch(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", text):
            raise InputError(f"line {self.line}: {column} {text!r} is not a number. Use digits.")
        return float(text.replace(",", "."))

    def whole_number(self, column: str) -> int:
        value = self.number(column)
        if not (value.is_integer() and 0 <= value < 2**31):
            raise InputError(
                f"line {self.line}: {column} {self.cells[column]!r} is not allowed. "
                "Use a whole number, 0 or more."
            )
        return int(value)


def read_table(
    source: Source, required: Sequence[str], optional: Sequence[str] = ()
) -> Iterator[Row]:
    """The rows below the first line that names the `required` columns."""
    header = find_header(source, required)
    if header is None:
        raise InputError(f"line 1: there is no header. Begin with the line {','.join(required)}")
    first, delimiter, names = header
    for name in filter(None, names):
        if names.count(name) > 1:
            raise InputError(f"line {first}: the column '{name}' appears twice. Keep one.")
        if name not in (*required, *optional):
            _refuse_misspelt(name, [column for column in optional if column not in names], first)
    body = "".join(source.text.split("\n", first)[first:])
    body = re.sub(rf'(?m)" +(?={re.escape(delimiter)}|$)', '"', body)
    # Unless strict, a stray quote would swallow the rows after it.
    reader = csv.reader(io.StringIO(body), delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        for raw in reader:
            cells = [from_cell(cell.strip()) for cell in raw]
            line = first + reader.line_num
            # Only the first column may lack a name, as pandas leaves its index.
            if any(cell and not name for cell, name in zip_longest(cells[1:], names[1:])):
                raise InputError(
                    f"line {line}: there are more cells than the header has names. "
                    f"Put quotes around a value that contains '{delimiter}'."
                )
            if any(cells) and [_column_name(cell) for cell in cells] != names:
                named = (dict(zip_longest(names, row, fillvalue="")) for row in (cells, raw))
                yield Row(line, next(named), next(named), delimiter)
    except csv.Error as error:
        raise InputError(f"line {first + reader.line_num}: {error}. Check its quotes.") from None


def find_header(source: Source, required: Sequence[str]) -> tuple[int, str, list[str]] | None:
    """The header's line number, delimiter and column names."""
    lines = list(islice(source.lines(), _MOST_TITLE_LINES))
    for delimiters in (",;\t|", " "):  # spaces last, since a title may hold the columns' names
        for (number, line), delimiter in product(lines, delimiters):
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
            names = [_column_name(cell) for cell in cells]
            if set(required) <= set(names):
                return number, delimiter, names
    return None


def to_csv(columns: Mapping[str, Iterable[object]]) -> str:
    text = io.StringIO()
    rows = [list(columns), *zip(*columns.values(), strict=True)]
    csv.writer(text, lineterminator="\n").writerows(map(to_cell, row) for row in rows)
    return text.getvalue()


def to_cell(value: object) -> object:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else value


def from_cell(cell: str) -> str:
    return cell[1:] if cell[:1] == "'" and cell[1:].startswith(_FORMULA_STARTS) else cell


def _column_name(cell: str) -> str:
    return re.sub(r"[\s-]+", "_", cell.strip().lower())


def _refuse_misspelt(name: str, missing: Sequence[str], line: int) -> None:
    """Such a column would silently leave its defaults in force."""
    for column in missing:
        if name in _ALSO_CALLED.get(column, ()) or get_close_matches(name, [column], cutoff=0.65):
            raise InputError(
                f"line {line}: unknown column '{name}'. Did you mean '{column}'? Rename it, or add "
                f"an empty column '{column}'."
            )
