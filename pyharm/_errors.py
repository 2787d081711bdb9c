"""The errors that a user can put right. Each message names the cause and the fix."""

import importlib
from types import ModuleType


class PyharmError(Exception):
    """Base of every error that pyharm raises on purpose."""


class InputError(PyharmError, ValueError):
    """A file, array or option that cannot be used as given."""


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise PyharmError(
            f"{purpose} needs the '{extra}' extra: in pyharm's source folder, "
            f"run pip install '.[{extra}]'"
        ) from error
