"""Third-party C sources from PyPI, fetched by pip when needed and kept under ``build/``."""

import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

CACHE = Path(__file__).resolve().parents[1] / "build" / "third-party"


class FetchError(RuntimeError):
    """pip could not deliver a source distribution."""


def unpacked(name: str, version: str) -> Path:
    """Return the folder that holds the unpacked source distribution of a PyPI project."""
    folder = CACHE / f"{name}-{version}"
    if folder.is_dir():
        return folder
    CACHE.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=CACHE) as scratch:
        sources = _unpack(_download(name, version, Path(scratch)))
        if not folder.is_dir():  # A parallel run may have finished first.
            sources.rename(folder)
    return folder


def _download(name: str, version: str, folder: Path) -> Path:
    requirement = f"{name}=={version}"
    pip = [sys.executable, "-m", "pip", "download", "--quiet", "--no-deps", "--no-binary", name]
    done = subprocess.run(
        [*pip, "--dest", str(folder), requirement], capture_output=True, text=True, check=False
    )
    if done.returncode != 0:
        raise FetchError(f"pip could not download the sources of {requirement}:\n{done.stderr}")
    return next(folder.glob("*.tar.gz"))


def _unpack(archive: Path) -> Path:
    target = archive.parent / "unpacked"
    with tarfile.open(archive) as tar:
        # Early releases of Python 3.10 and 3.11 have no filter.
        tar.extraction_filter = getattr(tarfile, "data_filter", None)
        tar.extractall(target)
    return next(target.iterdir())
