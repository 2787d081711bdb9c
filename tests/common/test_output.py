import pytest

from pyharm._atomic import atomic_path, write_text
from pyharm._cli.terminal import print_table


def test_a_failed_write_keeps_the_old_file_and_leaves_no_scrap(tmp_path):
    target = tmp_path / "result.csv"
    write_text(target, "old")

    def fail_halfway():
        with atomic_path(target) as scratch:
            scratch.write_text("ne")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fail_halfway()
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_link_and_a_private_mode_survive_a_write(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.touch(0o600)
    link.symlink_to(real)
    write_text(link, "new")
    assert (link.is_symlink(), real.read_text(), real.stat().st_mode & 0o777) == (
        True,
        "new",
        0o600,
    )


def test_names_are_neither_markup_nor_escape_codes(capsys):
    print_table(["name"], [["[red]Va[/red]\x1b[2J"]])
    assert "[red]Va[/red]?[2J" in capsys.readouterr().out
