"""Text to cells: CSV, TSV and columns separated by white space, parsed by pandas."""

import ast
import csv
import io
import re
from collections import Counter
from typing import NamedTuple

import numpy as np
import pandas as pd

from scotch_adapters.errors import warn
from scotch_adapters.files.names import FORMULA
from scotch_adapters.files.numbers import NUMERIC
from scotch_adapters.files.source import Source
from scotch_adapters.files.table import Table, distinct, objects, trim

# A mark followed by a letter or a digit may start an id, such as a hashtag; the table decides those.
_COMMENT = r"^ *(?:[#%](?:[ #%=*-].*)?|#\t(?=.*: ).*|```.*)$"
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[,;\t]*$', re.IGNORECASE | re.MULTILINE)
_NETWORKX_LINE = re.compile(r"(\S+) (\S+) (\{.*\}) *")
_SAMPLE_LINES = 200


class _Fit(NamedTuple):
    """The share of lines that a separator cuts, the share cut to the usual width, and that width."""

    cut: float
    even: float
    width: int


def read_delimited(text: str, source: Source) -> Table:
    """Every cell of a delimited file as trimmed text, with no guess at its type."""
    separator = source.options.sep
    if hint := _SEPARATOR_LINE.match(text):
        separator, text = separator or hint[1], text[hint.end() :]
    comments, sample = _read_head(text)
    if not sample:
        raise source.error("the file holds only comments.")
    if all(map(_NETWORKX_LINE.fullmatch, sample)):
        return _read_networkx_edge_list(_blank_comments(text, " "), source)

    separator = separator or _find_separator(sample)
    widths = {len(row) for row in _split(sample, separator)}
    text = _blank_comments(text, separator)
    if separator == "\t" and not any(" " in line.strip() for line in sample[1:] if "\t" in line):
        text = _with_tabs_restored(text, max(widths))
    frame = _parse(text, separator, max(widths), source)
    ragged = len(widths) > 1 or frame.shape[1] > max(widths)
    columns = [_cleaned(frame.pop(name).to_numpy()) for name in list(frame)]
    rows = np.arange(1, len(frame) + 1)
    marked = "#" in text or "%" in text
    table = Table(source, columns, rows, separator=separator, ragged=ragged, marked=marked, comments=comments)
    if '"' in text:
        _warn_of_swallowed_rows(table)
    return table


def _cleaned(column: np.ndarray) -> pd.Categorical:
    """Each distinct cell is cleaned once, and later passes over the column compare only its codes."""
    codes, written = distinct(column)
    merged, cells = distinct(objects([_clean(cell) for cell in written]))
    return pd.Categorical.from_codes(merged[codes], pd.Index(cells, dtype=object))


def _clean(cell: str) -> str:
    """Trim a cell, and undo the two ways in which CSV files keep text from a spreadsheet's parser."""
    if cell.isalnum():
        return cell
    cell = trim(cell)
    if cell.startswith('="') and cell.endswith('"') and cell.count('"') == 2:
        return cell[2:-1]
    return cell[1:] if cell.startswith("'") and FORMULA.match(cell) else cell


def _read_head(text: str) -> tuple[list[str], list[str]]:
    """The comments above the data, and the first lines of data."""
    comments: list[str] = []
    sample: list[str] = []
    for match in re.finditer(r"^[^\S\n]*+\S.*", text, re.MULTILINE):
        line = match[0]
        if not re.match(_COMMENT, line):
            sample.append(line)
        elif not sample:
            comments.append(line)
        if len(sample) == _SAMPLE_LINES:
            break
    return comments, sample


def _blank_comments(text: str, separator: str) -> str:
    """Empty the comment lines, which keeps the rows' numbers, but not inside a quoted cell."""
    if not any(mark in text for mark in "#%`"):
        return text
    before = r"\s" if separator == " " else re.escape(separator) + r"\n"
    comment = _COMMENT + (r"|[ \t]# .*" if separator == " " else "")
    if '"' not in text:
        return re.sub(comment, "", text, flags=re.MULTILINE)
    quoted = rf'(?<![^{before}]) *+"(?:[^"]++|"")*+"'
    return re.sub(rf"({quoted})|{comment}", r"\1", text, flags=re.MULTILINE)


def _with_tabs_restored(text: str, width: int) -> str:
    """Where no cell holds a space, a line with spaces in place of all its tabs was edited by hand."""
    head, tab, rest = text.partition("\t")
    line = rf"\n *+[^\s\"]++(?: ++[^\s\"]++){{{width - 1}}} *(?=\n|\Z)"
    return (
        head + tab + re.sub(line, lambda match: "\n" + "\t".join(match[0].split()), rest)
        if " " in rest
        else text
    )


def _split(lines: list[str], separator: str) -> list[list[str]]:
    if separator == " ":
        return [re.findall(r'"[^"]*"|[^ \t]+', line) for line in lines]
    try:
        return list(csv.reader(lines, delimiter=separator, skipinitialspace=True))
    except csv.Error:  # A cell longer than the csv module allows.
        return [line.split(separator) for line in lines]


def _find_separator(sample: list[str]) -> str:
    """The separator that cuts most lines into the same number of cells, two or more."""
    lines = [line for line in sample if line[0] not in "#%"] or sample

    def fit(separator: str) -> _Fit:
        widths = [len(row) for row in _split(lines, separator)]
        cut = Counter(width for width in widths if width > 1)
        usual = max(cut, key=cut.__getitem__, default=1)
        return _Fit(cut.total() / len(widths), cut[usual] / len(widths), usual)

    fits = {separator: fit(separator) for separator in "\t;,|"}
    candidates = [separator for separator in fits if fits[separator].cut >= 0.5]
    if not candidates:
        return " "
    # On a tie, commas between digits are decimal marks. Otherwise the wider table wins, and then the comma.
    decimal_commas = not any(re.search(r"(?<!\d),|,(?!\d)", line) for line in lines)
    order = "\t;|," if decimal_commas or fits[";"].width > fits[","].width else "\t,;|"
    best = max(candidates, key=lambda separator: (fits[separator].even, -order.index(separator)))

    # White space wins if it cuts every line alike and the other separator only turns up inside its cells.
    words = [word for row in _split(lines, " ") for word in row]
    if fit(" ").even == 1 and not any(word.endswith(best) or word.startswith(best) for word in words):
        only_numbers = all(map(NUMERIC.fullmatch, words)) and all(" " in line.strip() for line in lines)
        if only_numbers or (fits[best].even if best == "\t" else fits[best].cut) < 1:
            return " "
    return best


def _parse(text: str, separator: str, width: int, source: Source) -> pd.DataFrame:
    rows = text.count("\n") + 1
    while True:
        source.check_cells(rows, width)
        # pandas takes the table's width from the first line, so give it one that is wide enough.
        first_line = separator.join(map(str, range(width))) + "\n"
        try:
            return pd.read_csv(
                io.BytesIO(first_line.encode() + text.encode()),
                sep=r"\s+" if separator == " " else separator,
                header=None,
                dtype=object,
                na_filter=False,
                low_memory=False,
                skip_blank_lines=False,
                skipinitialspace=True,
            ).iloc[1:]
        except pd.errors.ParserError as error:
            if wider := re.search(r"saw (\d+)", str(error)):
                width = max(int(wider[1]), 2 * width)
            elif unclosed := re.search(r"EOF inside string starting at row (\d+)", str(error)):
                raise source.error(f"the quote that opens in row {unclosed[1]} is never closed.") from error
            else:
                raise source.error(f"the table cannot be parsed ({str(error).strip()}).") from error


def _warn_of_swallowed_rows(table: Table) -> None:
    """A stray quote makes one cell of everything up to the next quote."""
    separators = max(int(np.median(table.filled())) - 1, 1)
    for index, column in enumerate(table.columns):
        for cell in distinct(column)[1]:
            # Such a cell holds the end of its own row, and the start of a later one.
            counts = [line.count(table.separator) for line in cell.split("\n")] if "\n" in cell else [0]
            if any(counts) and counts[0] == separators - index and set(counts[1:-1]) <= {separators}:
                warn(
                    f"{table.source.name}: a quoted cell in {table.where(column == cell)} runs over lines "
                    f"that look like rows: {cell[:40]!r}. Check for a stray quote."
                )
                return


def _read_networkx_edge_list(text: str, source: Source) -> Table:
    """Lines such as `a b {'weight': 2}`, which `networkx.write_edgelist` writes by default."""
    rows: dict[int, dict[str, str]] = {}
    for number, line in enumerate(text.split("\n"), 1):
        if not line.strip():
            continue
        match = _NETWORKX_LINE.fullmatch(line)
        try:
            values = ast.literal_eval(re.sub(r"np\.\w+\(([^()]*)\)", r"\1", match[3])) if match else None
        except (ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
            values = None
        if match is None or not isinstance(values, dict):
            raise source.error(f"row {number} is not two ids and a dictionary, as the rows above it are.")
        cells = {str(name): str(value) for name, value in values.items()}
        rows[number] = {"source": match[1], "target": match[2]} | {
            f"{name}_" if name in ("source", "target") else name: cell for name, cell in cells.items()
        }
    names = list(dict.fromkeys(name for row in rows.values() for name in row))
    source.check_cells(len(rows), len(names))
    columns = [objects([row.get(name, "") for row in rows.values()]) for name in names]
    return Table(source, columns, np.array(list(rows)), names=names, headed=True)
