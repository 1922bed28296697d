"""Loads the user's script as the module "script", here or in a child process."""

from __future__ import annotations

import inspect
import json
import os
import platform
import re
import sys
import types
from typing import Callable

from .common import DRIVER_FOLDER, HAS_NUMPY, Line
from .generators import SEED_BYTES, Generators

if HAS_NUMPY:
    import numpy

# This variable of the environment tells a child process how the script was loaded.
HANDOVER = "MCRUN_SCRIPT"


def load(folder: str, path: str, generators: Generators) -> types.ModuleType:
    """Runs the script, whose path is relative to the folder."""
    script = types.ModuleType("script")
    sys.modules["script"] = script
    sys.path[:1] = [os.path.dirname(os.path.join(folder, path)), folder, DRIVER_FOLDER]
    if os.path.basename(path) == "script.py":  # a child process must still find ours
        sys.path.insert(0, DRIVER_FOLDER)
    os.environ[HANDOVER] = json.dumps([folder, path, generators.words.hex()])
    run(script, folder, path, generators)
    return script


def run(script: types.ModuleType, folder: str, path: str, generators: Generators) -> None:
    os.chdir(folder)
    script.__file__ = os.path.join(folder, path)
    with open(script.__file__, encoding="utf-8") as source:
        code = compile(source.read(), path, "exec", dont_inherit=True)
    exec(code, vars(script))
    generators.discover(script)


def load_in_child(script: types.ModuleType) -> None:
    """What the script draws at its top is as in the parent. Later draws are unseeded, as they are without mcrun."""
    folder, path, words = json.loads(os.environ[HANDOVER])
    generators = Generators()
    generators.seed(bytes.fromhex(words))
    run(script, folder, path, generators)
    generators.seed(os.urandom(SEED_BYTES))


def arguments_of(function: Callable[..., object]) -> list[str]:
    try:
        return list(inspect.signature(function).parameters)
    except (TypeError, ValueError):  # a built-in function need not tell
        return []


def describe(script: types.ModuleType) -> list[Line]:
    """Lists the script's functions with their arguments, and the interpreter's version."""
    lines: list[Line] = []
    for name, value in vars(script).items():
        if callable(value):
            arguments = [argument for argument in arguments_of(value) if argument != "rng"]
            lines.append(("function", " ".join([name] + arguments)))
    version = f"Python {platform.python_version()}"
    if HAS_NUMPY:
        version += f", numpy {numpy.__version__}"
    return lines + [("version", version)]


def installed_packages() -> list[Line]:
    lines: list[Line] = []
    for name, module in list(sys.modules.items()):
        if "." in name or not isinstance(module, types.ModuleType):
            continue
        version = vars(module).get("__version__")
        if isinstance(version, str) and "-packages" in str(vars(module).get("__file__")):
            lines.append(("package", f"{name} {version}"))
    return lines


def blas_of_numpy() -> list[Line]:
    """Only Linux tells which libraries a process has loaded. Before the script loads, they are numpy's."""
    if not os.path.exists("/proc/self/maps"):
        return []
    with open("/proc/self/maps") as maps:
        paths = sorted({line.split()[-1] for line in maps if re.search(r"/lib[^/]*(blas|mkl_rt|blis)[^/]*$", line)})
    return [("package", "numpy:BLAS " + "/".join(path.split("/")[-2:])) for path in paths[:1]]
