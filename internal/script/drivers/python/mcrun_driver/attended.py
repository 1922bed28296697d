"""What the driver does for a person who tries a script: the debugger, and saving a call's arguments."""

from __future__ import annotations

import io
import os
import pickle
import sys
import types
from typing import Callable

from . import common, loading, parcels
from .common import DRIVER_FOLDER, StopRun, Value, is_local
from .generators import Generators

IS_DEBUGGED = os.environ.get("MCRUN_DEBUG") == "1"

# A case brings the driver along, since only that can seed every generator as the run does.
RESUME = """
import os, sys, tempfile
_folder = tempfile.mkdtemp()
os.mkdir(os.path.join(_folder, "mcrun_driver"))
for _name, _text in case["driver"].items():
    with open(os.path.join(_folder, _name), "w", encoding="utf-8") as _file:
        _file.write(_text)
sys.path.append(_folder)
import mcrun_driver.attended
script, seed = mcrun_driver.attended.resume(case)
"""


def pass_over(*_: object, **__: object) -> None:
    """Stands for breakpoint where no one can answer it."""


def start_debugger(*_: object, **__: object) -> None:
    import pdb

    pdb.Pdb(skip=["mcrun_driver.*", "__main__"]).set_trace(sys._getframe(1))


def allow_breakpoints(is_quiet: bool) -> None:
    """A quiet call is one of mcrun's own checks, where no one expects to stop."""
    sys.breakpointhook = start_debugger if IS_DEBUGGED and not is_quiet else pass_over
    if IS_DEBUGGED and is_quiet:
        sys.settrace(None)


def stop_if_quit(error: BaseException) -> BaseException:
    """The debugger's command q ends the trial."""
    bdb = sys.modules.get("bdb")
    return StopRun("you left the debugger") if IS_DEBUGGED and bdb and isinstance(error, bdb.BdbQuit) else error


class PlainPickler(pickle.Pickler):
    """Refuses what cannot be read before the script is loaded."""

    def reducer_override(self, x: Value) -> Value:
        if isinstance(x, (type, types.FunctionType)) and is_local(sys.modules.get(x.__module__)):
            raise pickle.PicklingError("it is the script's own")
        return NotImplemented


class Saver:
    """Writes the arguments of each call, and the lines that repeat it."""

    def __init__(self, script: str) -> None:
        self.path = os.environ.get("MCRUN_CASE", "")
        self.is_on = self.path.lower().endswith(".pkl")
        self.script = script
        self.load_seed = b""
        self.draw: dict[str, Value] = {}
        self.draw_line = ""

    def save_draw(self, name: str, arguments: Value, seed: Value, n: int | None) -> None:
        """n is given to the older form of generate."""
        first = "" if n is None else f"{n}, "
        self.draw = {"generate_condition": arguments, "generate_seed": seed}
        self.draw_line = f'data = script.{name}({first}case["generate_condition"], **seed(case["generate_seed"]))'
        self.write({"condition": arguments, "data": None, "seed": seed}, [f'script.{name}({first}case["condition"], **seed(case["seed"]))'])

    def save_call(self, name: str, arguments: Value, seed: Value, data: Value, is_delivered: bool) -> None:
        """The data of this script are drawn again, for what generate leaves behind."""
        case = {"condition": arguments, "seed": seed, **self.spell(data)}
        lines = []
        words = ['case["condition"]', 'case["data"]']
        if not is_delivered:
            case.update(self.draw)
            lines.append(self.draw_line)
            words[1] = "data"
        if seed["is_released"]:
            words.reverse()
        self.write(case, lines + [f'script.{name}({", ".join(words)}, **seed(case["seed"]))'])

    def spell(self, data: Value) -> dict[str, Value]:
        """Data with the script's own classes wait in a parcel until it is loaded."""
        try:
            PlainPickler(io.BytesIO()).dump(data)
            return {"data": data}
        except Exception:
            pass
        try:
            return {"data": None, "parcel": parcels.pack(data, self.script)}
        except StopRun:  # the lines draw them again
            return {"data": None}

    def write(self, case: dict[str, Value], lines: list[str]) -> None:
        case.update(script=self.script, load_seed=self.load_seed, driver=driver_files(), resume=RESUME)
        with open(self.path, "wb") as out:
            pickle.dump(case, out)
        name = os.environ["MCRUN_CASE_NAME"]
        first = f'import pickle; case = pickle.load(open({name!r}, "rb")); exec(case["resume"])'
        with open(self.path + ".lines", "w", encoding="utf-8") as text:
            text.write("\n".join([first] + lines) + "\n")


def driver_files() -> dict[str, str]:
    package = os.path.join(DRIVER_FOLDER, "mcrun_driver")
    names = ["script.py"] + [os.path.join("mcrun_driver", name) for name in os.listdir(package) if name.endswith(".py")]
    files = {}
    for name in names:
        with open(os.path.join(DRIVER_FOLDER, name), encoding="utf-8") as source:
            files[name] = source.read()
    return files


def resume(case: dict[str, Value]) -> tuple[types.ModuleType, Callable[[Value], dict[str, Value]]]:
    """Loads the script in a person's own Python. The function seeds a call, and returns its named arguments."""
    folder = os.getcwd()
    common.STUDY_PREFIX = folder + os.sep
    generators = Generators()
    generators.seed(case["load_seed"])
    script = loading.load(folder, case["script"], generators)
    if "parcel" in case:
        case["data"] = parcels.unpack(case["parcel"])

    def seed(state: Value) -> dict[str, Value]:
        return generators.begin_call(**state)

    return script, seed
