from pathlib import Path

from tests.helpers.mirrors import mirror_fixture  # noqa: F401


def test_prints_one_path_for_each_name(harness, mirror):
    mirror.serve_city("Cork", b"cork")
    mirror.serve_city("Wien", b"wien")
    result = harness("fetch", "cork", "--city", "vienna")
    assert [Path(line).read_bytes() for line in result.stdout.splitlines()] == [b"cork", b"wien"]


def test_only_refresh_replaces_a_cached_city(harness, mirror):
    mirror.serve_city("Cork", b"old")
    path = Path(harness("fetch", "cork").stdout.strip())
    mirror.serve_city("Cork", b"new")
    harness("fetch", "cork")
    assert path.read_bytes() == b"old"
    harness("fetch", "--refresh", "cork")
    assert path.read_bytes() == b"new"


def test_myits_is_the_default(harness, tmp_path, monkeypatch):
    (tmp_path / "myits.owl").write_text("ontology")
    monkeypatch.setenv("HARNESS_DATA", str(tmp_path))
    assert harness("fetch").stdout == harness("fetch", "MyITS").stdout == f"{tmp_path}/myits.owl\n"


def test_maps_that_need_no_download(harness, monkeypatch):
    monkeypatch.setattr("harness.builders.inputs.helsinki_sample", lambda: Path("sample.pbf"))
    result = harness("fetch", "Generated", "helsinki-sample")
    assert (result.exit_code, result.stdout) == (0, "sample.pbf\n")
    assert "needs no download" in result.stderr
    assert "did you mean 'generated'" in harness("fetch", "generatd").stderr


def test_an_unknown_city_is_bad_input(harness):
    result = harness("fetch", "atlantis")
    assert (result.exit_code, result.stdout) == (2, "")
    assert "unknown city 'atlantis'" in result.stderr
