import hashlib
from pathlib import Path

from harness.builders.manifests import command_line, file_inputs, folder_name
from harness.formats.build import Input


def test_a_command_is_quoted_and_leaves_out_only_what_is_none():
    options = [("osm", Path("my map.osm")), ("size", None), ("seed", 0), ("a", 1), ("a", 2)]
    assert command_line("generate web", options) == (
        "harness generate web --osm 'my map.osm' --seed 0 --a 1 --a 2"
    )


def test_inputs_keep_their_order_and_name_no_folder(tmp_path):
    (tmp_path / "a").write_text("text")
    digest = hashlib.sha256(b"text").hexdigest()
    inputs = file_inputs(suite=[tmp_path / "a"], data=[], map=[tmp_path / "a"])
    assert inputs == (Input("suite", "a", digest), Input("map", "a", digest))


def test_a_folder_name_is_one_visible_and_short_part_of_a_path():
    assert folder_name("../Zürich: old town", 12) == "_Zürich_old_"
