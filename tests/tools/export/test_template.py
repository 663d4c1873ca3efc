import csv
import io
import json
import sqlite3
import subprocess
from pathlib import Path
from urllib.parse import unquote
from xml.etree import ElementTree

import pytest
import rdflib
from markdown_it import MarkdownIt

from tests.helpers.awkward import TEXTS, awkward_build
from tests.helpers.docs import code_blocks
from tests.helpers.maps import VILLAGE

NAMES = 'SELECT ?text ?none { ?x <http://example.org/name> ?text FILTER(LANG(?text) = "") }'


@pytest.fixture
def filled(harness, tmp_path):
    awkward_build(tmp_path / "build")

    def run(template, *options):
        Path("template").write_text(template)
        return harness("export", "--build", "build", "--template", "template", *options)

    return run


def from_sql(script):
    database = sqlite3.connect(":memory:")
    database.executescript(script)
    return [text for (text,) in database.execute("SELECT a FROM t WHERE b IS NULL")]


def from_shell(script):
    output = subprocess.run(["sh", "-c", script], capture_output=True, check=True).stdout
    return output.decode().split("\0")[:-1]


def from_xml(document):
    return [e.get("a") for e in ElementTree.fromstring(document) if e.get("a") == (e.text or "")]


@pytest.mark.parametrize(
    ("template", "read"),
    [
        ("{{text|csv}},{{none|csv}}", lambda t: [r[0] for r in csv.reader(io.StringIO(t))]),
        ('{"a": {{text|json}}}', lambda t: [json.loads(r)["a"] for r in t.splitlines()]),
        ("{{ ?text | url }}", lambda t: map(unquote, t.splitlines())),
        ("<a:s> <a:p> {{text}} .", lambda t: map(str, rdflib.Graph().parse(data=t).objects())),
        ("printf '%s\\0' {{text|shell}}", from_shell),
        ('<r>\n{{#rows}}\n<e a="{{text|xml}}">{{text|xml}}</e>\n{{/rows}}\n</r>', from_xml),
        (
            "CREATE TABLE t (a, b);\n{{#rows}}\n"
            "INSERT INTO t VALUES ({{text|sql}}, {{none|sql}});\n{{/rows}}",
            from_sql,
        ),
    ],
)
def test_text_comes_back_through_each_escape(filled, template, read):
    assert sorted(read(filled(template, "--select", NAMES).stdout_bytes.decode())) == sorted(TEXTS)


def test_markdown_and_latex_hold_no_markup(filled):
    tokens = MarkdownIt().parse(filled("{{text|markdown}}\n\n", "--select", NAMES).stdout)
    texts = ["".join(part.content for part in t.children) for t in tokens if t.children]
    assert sorted(texts) == sorted(" ".join(text.split()) for text in TEXTS if text.strip())
    latex = filled(r"\emph{{{text|latex}}}", "--select", NAMES).stdout
    assert r"\emph{back\textbackslash{}slash" in latex
    assert r"\$(touch x) `y` \%s \{0\} \{\{subject\}\} *\_\#}" in latex


def test_without_a_query_the_rows_are_the_assertions(filled):
    lines = filled("{{predicate|local|raw}} {{object|local|datalog}} {{subject}}").stdout
    assert 'type "Bücherei" <http://example.org/6>\n' in lines
    assert "size 7 <http://example.org/a>\n" in lines


@pytest.mark.parametrize(
    ("template", "message"),
    [
        ("a\n{{txet}}", "line 2: unknown variable 'txet' (did you mean 'text'?)"),
        ("{{text|cvs}}", "line 1: unknown escape 'cvs'"),
        ("{{text|csv|sql}}", "write {{name|ESCAPE}}"),
        ("{{none}}", "leaves ?none unbound"),
        ("{{#rows}}\n{{text}}", "one line {{/rows}}"),
        ("{{#rows}} {{text}} {{/rows}}", "a line of their own"),
        ("{{text}}\n{{#rows}}\n{{text}}\n{{/rows}}", "outside the rows"),
        ("{text}", "no placeholder"),
    ],
)
def test_faults_in_a_template(filled, template, message):
    result = filled(template, "--select", NAMES, "--out", "out.txt")
    assert result.exit_code == 2
    assert message in result.stderr
    assert not Path("out.txt").exists()


def test_the_manuals_template_and_the_notice(harness):
    Path("names.txt").write_text(code_blocks("docs/reference/tools.md", "text")[0])
    query = "SELECT ?place ?name { ?place osmkey:name ?name }"
    options = ("export", "--osm", VILLAGE, "--template", "names.txt", "--select", query)
    assert harness(*options, "--out", "names.sql").exit_code == 0
    assert "Open Database" in Path("names.sql").read_text()
    database = sqlite3.connect(":memory:")
    database.executescript(Path("names.sql").read_text())
    assert database.execute("SELECT * FROM places").fetchall()
    assert not Path("names.sql.notice.txt").exists()

    Path("names.txt").write_text("{{name|csv}}")
    assert "Open Database" in harness(*options).stderr
    assert harness(*options, "--out", "names.csv").exit_code == 0
    assert "Open Database" in Path("names.csv.notice.txt").read_text()
