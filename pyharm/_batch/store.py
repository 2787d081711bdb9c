"""The folder of results. Each finished recording has its own file, so a run can stop anywhere."""

import hashlib
import json
import os
import re
from pathlib import Path
from typing import Any

from pyharm import __version__
from pyharm._atomic import write_text
from pyharm._batch.discovery import MARKER, Source
from pyharm._errors import InputError
from pyharm._report.document import Json

FORMAT, VERSION = "pyharm-batch", 1


class Store:
    def __init__(self, folder: Path, settings: Json) -> None:
        """`settings` is everything but the files that decides a result, in JSON's types."""
        self.folder = folder
        self._settings = json.loads(json.dumps(settings))
        if folder.exists() and not (folder / MARKER).exists() and not _is_empty_folder(folder):
            raise InputError(f"{folder} holds something else; give --out a new or empty folder")
        folder.mkdir(parents=True, exist_ok=True)
        (folder / MARKER).touch()
        (folder / "results").mkdir(exist_ok=True)

    def load(self, source: Source) -> Json | None:
        """The stored result, if these very files and settings gave it."""
        record = self.read(self._path(source))
        wanted = self._identity(source)
        # A result with the details for a report also serves a run that needs none.
        for candidate in (wanted, wanted | {"settings": self._settings | {"details": True}}):
            if record and all(record.get(key) == value for key, value in candidate.items()):
                return record.get("result")
        return None

    def save(self, source: Source, result: Json) -> None:
        record = {"format": FORMAT, "version": VERSION, **self._identity(source), "result": result}
        write_text(self._path(source), json.dumps(record, allow_nan=False))

    def report_path(self, source: Source) -> Path:
        return self.folder / "reports" / f"{_file_stem(source)}.html"

    @staticmethod
    def read(path: Path) -> Json | None:
        """A record; None if it is missing or damaged, for then its recording is analysed again."""
        try:
            record = json.loads(path.read_bytes())
        except (FileNotFoundError, ValueError):
            return None
        if not isinstance(record, dict) or record.get("format") != FORMAT:
            return None
        if record.get("version") != VERSION:
            raise InputError(f"a newer pyharm wrote {path}; upgrade, or give --out another folder")
        return record

    def _identity(self, source: Source) -> dict[str, Any]:
        return {
            "file": source.name,
            "stamps": source.stamps,
            "settings": self._settings,
            "pyharm": __version__,
        }

    def _path(self, source: Source) -> Path:
        return self.folder / "results" / f"{_file_stem(source)}.json"


def _is_empty_folder(path: Path) -> bool:
    return path.is_dir() and not any(path.iterdir())


def _file_stem(source: Source) -> str:
    """Readable, of bounded length, and different for each recording on any file system."""
    digest = hashlib.sha256(os.fsencode(source.name)).hexdigest()[:10]
    return f"{re.sub(r'[^A-Za-z0-9._-]+', '_', source.name)[-80:].lstrip('.')}-{digest}"
