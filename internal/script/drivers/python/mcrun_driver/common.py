"""What the parts of the driver share."""

from __future__ import annotations

import importlib
import os
import types
from typing import Any, Tuple

try:
    importlib.import_module("numpy")
    HAS_NUMPY = True
except ImportError:
    HAS_NUMPY = False

# A Value is whatever a user's function has made. The driver finds out what it is as it goes.
Value = Any

# A Line of a reply is a tag and its words.
Line = Tuple[str, ...]

NAN = float("nan")

DRIVER_FOLDER = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))
STUDY_PREFIX = os.path.join(os.path.dirname(DRIVER_FOLDER), "study") + os.sep


class StopRun(Exception):
    """Ends the whole run, and not only the call."""


def is_local(module: object) -> bool:
    """Reports whether the module is the script or one of its helpers."""
    return isinstance(module, types.ModuleType) and str(vars(module).get("__file__")).startswith(STUDY_PREFIX)
