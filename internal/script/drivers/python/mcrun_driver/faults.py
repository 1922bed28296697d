"""Describes a call's error, and tells the machine's faults from the script's."""

from __future__ import annotations

import errno
import os
import traceback

from .common import DRIVER_FOLDER, Line, StopRun


def report(error: BaseException, folder: str) -> list[Line]:
    """Prints the traceback without the driver's own calls, and returns the lines of the reply."""
    if isinstance(error, StopRun):
        return [("stop", str(error))]
    trace = error.__traceback__
    while trace and trace.tb_frame.f_code.co_filename.startswith(DRIVER_FOLDER):
        trace = trace.tb_next
    traceback.print_exception(type(error), error, trace)
    lines: list[Line] = [("error", describe(error, folder))]
    if isinstance(error, MemoryError) or isinstance(error, OSError) and error.errno == errno.ENOMEM:
        lines.append(("setback", "memory"))
    elif isinstance(error, ModuleNotFoundError) or isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
        lines.append(("setback", "machine"))
    return lines


def describe(error: BaseException, folder: str) -> str:
    """The error, at the last line of the user's own files."""
    places = [(frame.f_code.co_filename, line) for frame, line in traceback.walk_tb(error.__traceback__)]
    message = str(error)
    if isinstance(error, SyntaxError):
        places.append((error.filename or "<", error.lineno or 0))
        message = error.msg
    at = ""
    for file, line in places:
        name = os.path.relpath(os.path.join(folder, file), folder)
        if not file.startswith("<") and not name.startswith(".."):
            at = f"{name}:{line}: "
    return f"{at}{type(error).__name__}: {message}"
