"""Third-party files from PyPI, fetched by pip when needed and kept under ``build/``."""

import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable
from pathlib import Path

CACHE = Path(__file__).resolve().parents[1] / "build" / "third-party"


class FetchError(RuntimeError):
    """pip could not deliver a package."""


def unpacked(name: str, version: str) -> Path:
    """Return the folder that holds the unpacked source distribution of a project."""

    def unpack(scratch: Path) -> Path:
        _pip("download", "--no-deps", "--no-binary", name, "--dest", scratch, f"{name}=={version}")
        with tarfile.open(next(scratch.glob("*.tar.gz"))) as archive:
            # Early releases of Python 3.10 and 3.11 have no filter.
            archive.extraction_filter = getattr(tarfile, "data_filter", None)
            archive.extractall(scratch / "unpacked")
        return next((scratch / "unpacked").iterdir())

    return _cached(f"{name}-{version}", unpack)


def installed(name: str, version: str) -> Path:
    """Return a folder of its own with a project installed, where it can shadow nothing."""

    def install(scratch: Path) -> Path:
        _pip("install", "--target", scratch / "site", f"{name}=={version}")
        return scratch / "site"

    return _cached(f"{name}-{version}-installed", install)


def _cached(label: str, fetch: Callable[[Path], Path]) -> Path:
    folder = CACHE / label
    if not folder.is_dir():
        CACHE.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=CACHE) as scratch:
            fetched = fetch(Path(scratch))
            if not folder.is_dir():  # A parallel run may have finished first.
                fetched.rename(folder)
    return folder


def _pip(*words: str | Path) -> None:
    command = [sys.executable, "-m", "pip", "--quiet", *words]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise FetchError(f"pip could not fetch {words[-1]}:\n{done.stderr}")
