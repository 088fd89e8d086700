import gzip
import io
import zipfile

import pandas as pd
import pytest

from saved_files import read, save
from scotch_adapters.errors import InputError
from scotch_adapters.files import read_graph

ROWS = pd.DataFrame({"source": ["a" * 500] * 2000, "target": "b"})


def xlsx(frame):
    frame.to_excel(stream := io.BytesIO(), index=False)
    return stream.getvalue()


@pytest.mark.parametrize(
    "pack", [lambda rows: gzip.compress(rows.to_csv(index=False).encode()), pd.DataFrame.to_parquet, xlsx]
)
def test_the_limit_on_size_counts_unpacked_bytes_and_can_be_raised(tmp_path, pack):
    content = pack(ROWS)
    assert len(content) < 100_000
    with pytest.raises(InputError, match=r"100,000 bytes.*max_bytes="):
        read(tmp_path, content, max_bytes=100_000)
    assert read(tmp_path, content, max_bytes=10**7).number_of_edges() == 2000


def test_by_default_a_small_file_may_not_unpack_to_a_huge_one(tmp_path):
    with pytest.raises(InputError, match="134,217,728 bytes"):
        read(tmp_path, gzip.compress(b"0 0\n" * 2**20) * 100)


@pytest.mark.parametrize(
    "text", ["*Vertices 2000000000\n", "1,2\n" * 9000 + "," * 9000], ids=["pajek", "csv"]
)
def test_a_short_text_may_not_stand_for_a_huge_graph(tmp_path, text):
    with pytest.raises(InputError, match="max_bytes="):
        read(tmp_path, text)


@pytest.mark.parametrize(
    "text",
    [
        "graph [ node [ id 1 ] " + "a [ " * 150 + "] " * 151,
        '<graphml><graph><node id="1"/>' + "<a>" * 150 + "</a>" * 150 + "</graph></graphml>",
        '<gexf><graph><node id="1"/>' + "<a>" * 150 + "</a>" * 150 + "</graph></gexf>",
    ],
    ids=["gml", "graphml", "gexf"],
)
def test_the_limit_on_nesting_can_be_raised(tmp_path, text):
    with pytest.raises(InputError, match=r"100 levels.*max_depth="):
        read(tmp_path, text)
    assert len(read(tmp_path, text, max_depth=200)) == 1


@pytest.mark.parametrize("root", ["graphml", "gexf"])
def test_entities_are_neither_expanded_nor_fetched(tmp_path, root):
    body = f'<{root}><graph><node id="&e;"/></graph></{root}>'
    outside = save(tmp_path, "outside.dtd", '<!ENTITY e "fetched">').as_uri()
    for entity in ('"inline"', f'SYSTEM "{outside}"'):
        with pytest.raises(InputError, match="entity 'e'"):
            read(tmp_path, f"<!DOCTYPE {root} [<!ENTITY e {entity}>]>{body}")
    assert list(read(tmp_path, f'<!DOCTYPE {root} SYSTEM "{outside}">{body}')) == ["&e;"]


def test_entities_in_a_workbook_are_refused(tmp_path):
    with (
        zipfile.ZipFile(io.BytesIO(xlsx(ROWS[:1]))) as sound,
        zipfile.ZipFile(tmp_path / "book.xlsx", "w") as changed,
    ):
        for name in sound.namelist():
            declaration = b'<!DOCTYPE x [<!ENTITY e "x">]><worksheet'
            changed.writestr(name, sound.read(name).replace(b"<worksheet", declaration))
    with pytest.raises(InputError, match="entity 'e'"):
        read_graph(tmp_path / "book.xlsx")


@pytest.mark.parametrize(
    "options",
    [
        {"library": "igrap"},
        {"split": ""},
        {"sep": "::"},
        {"decimal": ";"},
        {"source": "a"},
        {"encoding": "klingon"},
        {"max_bytes": 0},
    ],
)
def test_bad_options(tmp_path, options):
    with pytest.raises(InputError, match=next(iter(options))):
        read(tmp_path, "1,2", **options)


def test_paths_that_are_not_files(tmp_path):
    for path in (tmp_path, tmp_path / "absent.csv", ROWS):
        with pytest.raises(InputError, match=r"cannot be read|path of a file"):
            read_graph(path)
