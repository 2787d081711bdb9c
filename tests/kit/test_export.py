from pyharm._cli import export_c


def test_the_export_holds_the_core_the_firmware_and_the_licence(exported):
    for name in (
        "CMakeLists.txt",
        "LICENSE",
        "include/pyharm/base.h",
        "src/common/elementary.c",
    ):
        assert (exported / name).stat().st_size > 0


def test_exporting_again_touches_nothing(cli, tmp_path):
    assert cli("export-c", tmp_path / "new" / "folder").status == 0
    before = {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*")}
    assert cli("export-c", tmp_path / "new" / "folder").status == 0
    assert {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*")} == before


def test_a_vendors_own_file_is_overwritten_only_by_force(cli, tmp_path):
    own = tmp_path / "CMakeLists.txt"
    own.write_text("project(meter)")

    refused = cli("export-c", tmp_path)
    assert refused.status == 2
    assert "CMakeLists.txt differs" in refused.err
    assert "--force" in refused.err
    assert list(tmp_path.iterdir()) == [own]
    assert own.read_text() == "project(meter)"

    assert cli("export-c", tmp_path, "--force").status == 0
    assert "project(pyharm" in own.read_text()


def test_a_source_left_by_another_version_is_pointed_out_and_kept(cli, tmp_path):
    left = tmp_path / "src" / "old.c"
    left.parent.mkdir()
    left.write_text("int old;")
    outcome = cli("export-c", tmp_path)
    assert outcome.status == 0
    assert "old.c is no part of this version" in outcome.err
    assert left.exists()


def test_a_file_in_place_of_the_folder_is_refused(cli, tmp_path):
    (tmp_path / "file").touch()
    outcome = cli("export-c", tmp_path / "file")
    assert outcome.status == 2
    assert "give a folder" in outcome.err


def test_a_package_without_its_sources_says_so(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(export_c, "_PACKAGE", tmp_path / "pyharm")
    outcome = cli("export-c", tmp_path / "out")
    assert outcome.status == 2
    assert "install it again" in outcome.err
