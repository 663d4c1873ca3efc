import codecs

import pytest

from harness.builders.rules.suite import find_suite
from harness.support.errors import InputError
from tests.helpers.suites import write_suite

ECHO = "CONSTRUCT { :a :p $v } WHERE { FILTER (BOUND($v)) }"
TABLE = '[prefixes]\nex = "http://example.org/"\n[tables.t]\ntag = "string"\nshare = "number"'


def table_from(folder, content):
    write_suite(folder, ECHO, suite_toml=TABLE)
    (folder / "t.csv").write_bytes(content)
    (table,) = find_suite(folder).tables
    return [[cell and cell.value for cell in cells] for cells in table.columns.values()]


@pytest.mark.parametrize(
    "content",
    [
        "tag,share\ncafé,0.5\nbar,\n".encode(),
        "Tag;SHARE\r\ncafé;0,5\r\n;\r\nbar;\r\n".encode("latin-1"),
        codecs.BOM_UTF8 + 'My table,,\n\nshare, tag ,note\n0.5,"café",x\n,bar,\n'.encode(),
        "tag\tshare\ncafé\t0.5\nbar\n".encode("utf-16"),
    ],
)
def test_tables_are_read_as_spreadsheets_save_them(tmp_path, content):
    assert table_from(tmp_path, content) == [["café", "bar"], ["0.5", None]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"tag\ncafe\n", "no header line names the columns tag, share"),
        (b"tag,share\ncafe,half\n", "line 2, column share: 'half' is not a number"),
        (b"tag,share\ncafe,0,5\n", "line 2: more cells"),
        (b'tag,share\ncafe,"1,000"\n', "two readings"),
        (b"tag;share\ncafe;1.000\n", "two readings"),
        (b'tag,share\n"cafe,1\nbar,2\n', "check its quotes"),
        (b"tag,share,tag\n", "appears twice"),
    ],
)
def test_broken_tables_are_refused(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        table_from(tmp_path, content)
