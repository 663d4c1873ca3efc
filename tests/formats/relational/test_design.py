from harness.formats.relational.design import design_tables
from tests.helpers.small_builds import small_build

TOWN = """
<http://m/node/1> a :Shop, :Place ; :name "a" ; :near <http://m/node/2> .
<http://m/node/2> a :Place ; :name "b" ; :near <http://m/node/1> ; :size 7, 8 .
<http://m/node/3> :near <http://m/node/1>, <http://m/node/2> .
<http://m/node/1> :sells <urn:food:tea> ; :code "007"^^xsd:integer .
"""


def definitions(tmp_path, abox, keys=True):
    with design_tables(small_build(tmp_path / "build", "", abox).abox, keys) as design:
        return {table.name: table.definition().replace('"', "") for table in design.tables}


def test_keys_are_the_strongest_that_hold(tmp_path):
    tables = definitions(tmp_path, TOWN)
    assert tables["name"] == (
        "(subject TEXT NOT NULL, value TEXT NOT NULL, PRIMARY KEY (subject), "
        "FOREIGN KEY (subject) REFERENCES place (id))"
    )
    assert "REFERENCES shop" in tables["sells"]  # the smaller of two classes
    assert "value BIGINT NOT NULL, PRIMARY KEY (subject, value)" in tables["size"]
    assert "value TEXT" in tables["code"]  # a number would lose its zeros
    assert tables["near"].endswith(
        "PRIMARY KEY (subject, object), FOREIGN KEY (subject) REFERENCES individuals (id), "
        "FOREIGN KEY (object) REFERENCES place (id))"
    )


def test_keys_can_be_left_out(tmp_path):
    tables = definitions(tmp_path, TOWN, keys=False)
    assert tables.keys() == definitions(tmp_path, TOWN).keys()
    assert "KEY" not in "".join(tables.values())


def test_blank_nodes_and_languages_have_tables_of_their_own(tmp_path):
    tables = definitions(tmp_path, ':a :near :b, [] ; :name "a", "a"@de .')
    assert tables.keys() == {
        *("individuals__named", "individuals__blank", "near__named__named", "near__named__blank"),
        *("name__named__string", "name__named__de"),
    }


def test_values_too_long_for_an_index_are_in_no_key(tmp_path):
    assert "PRIMARY" not in definitions(tmp_path, f':a :text "a", "{"é" * 1400}" .')["text"]


def test_an_empty_abox_has_no_tables(tmp_path):
    assert definitions(tmp_path, "") == {}
