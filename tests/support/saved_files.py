"""Small files that a test writes and reads, and the forms in which people save a table."""

import bz2
import csv
import gzip
import io
import lzma
import warnings

import openpyxl
import pandas as pd

from scotch_adapters.errors import InputWarning
from scotch_adapters.files import read_graph


def save(folder, name, content):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def read(folder, graph, nodes=None, *, warns=None, **options):
    """The graph in this content. It must give a warning that holds `warns`, or else none at all."""
    paths = [
        save(folder, name, each) for name, each in (("graph", graph), ("nodes", nodes)) if each is not None
    ]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = read_graph(*paths, **options)
    messages = [str(each.message) for each in caught if each.category is InputWarning]
    assert any(warns in message for message in messages) if warns else not messages, messages
    return result


def edges(graph, attribute=None):
    """The edges in a fixed order, with that attribute if one is named."""
    found = [
        (
            *(ends if graph.is_directed() else sorted(ends, key=str)),
            *([data.get(attribute)] if attribute else []),
        )
        for *ends, data in graph.edges(data=True)
    ]
    return sorted(found, key=str)


def column(graph, attribute):
    return dict(graph.nodes(data=attribute))


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return book


def as_bytes(book):
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def rows_of(text):
    return list(csv.reader(text.splitlines()))


def each_line(change):
    return lambda text: "".join(change(line) + "\n" for line in text.splitlines())


def header(change):
    return lambda text: change(text.partition("\n")[0]) + "\n" + text.partition("\n")[2]


FORMS = {
    "clean": lambda text: text,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "decomposed accents": lambda text: text.replace("ë", "e\u0308"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "crcrlf": lambda text: text.replace("\n", "\r\r\n"),
    "no last line end": str.rstrip,
    "tabs": lambda text: text.replace(",", "\t"),
    "bars": lambda text: text.replace(",", "|"),
    "spaces": lambda text: text.replace(",", "   "),
    "semicolons and decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "separator line": lambda text: "sep=;\n" + text.replace(",", ";"),
    "comments": lambda text: (
        "# it's 5\", wide, wide, wide\n%\n" + text.replace("\nNA", "\n# a, b\n#note\nNA")
    ),
    "header in a comment": lambda text: "# Export\n# " + text,
    "header behind a mark": lambda text: "#" + text,
    "title": lambda text: "My network, as of May\n\n" + text,
    "padded title": lambda text: "Report,,\n,,\n" + text,
    "details above": lambda text: "Name,Staff\nDate,2020-01-01\n\n" + text,
    "empty rows": lambda text: "\n" + text.replace("\n", "\n,,\n \n"),
    "empty columns": each_line(lambda line: f",{line},,"),
    "spaces around cells": each_line(lambda line: " " + line.replace(",", " ,\u00a0")),
    "quotes": each_line(lambda line: '"' + line.replace(",", '", "') + '"'),
    "reversed columns": each_line(lambda line: ",".join(line.split(",")[::-1])),
    "ends in capitals": header(lambda line: line.upper().replace("DEPT,AGE", "dept,age")),
    "header twice": lambda text: text + text.partition("\n")[0],
    "code fence": lambda text: f"```csv\n{text}```\n",
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
    "xlsx": lambda text: as_bytes(workbook(Sheet=[["Title"], [], *([None, *row] for row in rows_of(text))])),
    "parquet": lambda text: pd.read_csv(io.StringIO(text), keep_default_na=False, na_values="").to_parquet(),
}
