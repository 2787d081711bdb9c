"""pyharm export-c: copy the C core and the meter firmware out of the package."""

import argparse
from pathlib import Path

from pyharm import __version__
from pyharm._atomic import atomic_path
from pyharm._cli.terminal import note, say
from pyharm._errors import InputError, PyharmError

_PACKAGE = Path(__file__).resolve().parents[1]
_DESTINATIONS = {"core_c": Path(), "firmware_sim": Path("firmware")}
_LEFT_BY_BUILDS = {"build", "__pycache__"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="where to put the sources")
    parser.add_argument(
        "--force", action="store_true", help="overwrite files that differ from this version's"
    )


def run(args: argparse.Namespace) -> int:
    folder: Path = args.folder
    if folder.exists() and not folder.is_dir():
        raise InputError(f"cannot export into {folder}: it is a file; give a folder")
    files = {folder / name: source.read_bytes() for name, source in _sources().items()}
    stale = [path for path in files if not path.exists() or path.read_bytes() != files[path]]
    if not args.force:
        _refuse_to_overwrite([path for path in stale if path.exists()])
    for path in stale:
        path.parent.mkdir(parents=True, exist_ok=True)
        with atomic_path(path) as scratch:
            scratch.write_bytes(files[path])

    say(f"The {len(files)} source files of pyharm {__version__} are in {folder}:")
    say("  include/, src/  the core; CMakeLists.txt gives the target pyharm::pyharm")
    say("  example/        a small meter to start from")
    say("  firmware/       the meter application, its board ports and the MicroPython module")
    for path in sorted(set(folder.glob("src/**/*.c")) - set(files)):
        note(f"{path} is no part of this version but would be compiled with it; move it away")
    return 0


def _sources() -> dict[Path, Path]:
    """Each file to export, by its name in the export."""
    root = _source_root()
    sources = {Path("LICENSE"): root / "LICENSE"}
    for tree, destination in _DESTINATIONS.items():
        for path in sorted((root / tree).rglob("*")):
            name = path.relative_to(root / tree)
            if path.is_file() and _LEFT_BY_BUILDS.isdisjoint(name.parts):
                sources[destination / name] = path
    return sources


def _source_root() -> Path:
    """A wheel carries the sources inside the package; a checkout has them beside it."""
    for root in (_PACKAGE / "_sources", _PACKAGE.parent):
        if (root / "core_c").is_dir():
            return root
    raise PyharmError("this copy of pyharm lacks its C sources; install it again with pip")


def _refuse_to_overwrite(changed: list[Path]) -> None:
    if changed:
        others = f" (and {len(changed) - 1} more)" if len(changed) > 1 else ""
        raise InputError(
            f"{changed[0]}{others} differs from this version's, so nothing was written; "
            "choose an empty folder, or pass --force to overwrite"
        )
