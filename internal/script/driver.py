"""mcrun's driver for Python. It needs only the standard library, and uses numpy if it is there."""

from __future__ import annotations

import array
import builtins
import json
import os
import platform
import random
import struct
import sys
import traceback
import types
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence

try:
    import numpy
except ImportError:
    numpy = None

LOAD, GENERATE = 1, 2
PARTS = ("estimate", "std_error", "p_value")
Line = tuple  # a tag and its text


def doubles(values: Iterable[float], what: str) -> bytes:
    try:
        if numpy is not None and isinstance(values, numpy.ndarray) and values.dtype.kind in "fiub":
            return values.astype("=f8").tobytes()
        return array.array("d", [float("nan") if v is None else v for v in values]).tobytes()
    except TypeError:
        raise TypeError(f"{what} must be numbers") from None


def sequence(data: bytes) -> Sequence[float]:
    return array.array("d", data).tolist() if numpy is None else numpy.frombuffer(data).copy()


def pack_data(data: Iterable[float] | Mapping[str, Iterable[float]]) -> tuple[list[Line], bytes]:
    if not isinstance(data, Mapping) and not hasattr(data, "columns"):
        return [], doubles(data, "what generate returns")
    columns = [doubles(data[name], f"the column {name}") for name in data]
    if len(set(map(len, columns))) != 1:
        raise ValueError("the columns that generate returns must be equally long")
    return [("column", name) for name in data], b"".join(columns)


def pack_result(result: Mapping[str, object]) -> tuple[list[Line], bytes]:
    if not hasattr(result, "items") or not any(part in result for part in PARTS):
        result = {"estimate": result}
    parts = {part: values for part, values in result.items() if values is not None}
    if not all(hasattr(values, "items") for values in parts.values()):
        raise TypeError('each number that estimate returns needs a name, as {"estimate": {"rho": 0.5}}')
    named = [(part, name, value) for part, values in parts.items() for name, value in values.items()]
    return [line[:2] for line in named], doubles([line[2] for line in named], "what estimate returns")


class Generators:
    """Seeds the global generators. That takes longer than a quick call, so each waits until it is imported."""

    def __init__(self) -> None:
        self.words, self.plain_import = bytes(64), builtins.__import__
        self.unused = {"random": self.seed_random, **({"numpy": self.seed_numpy} if numpy else {})}
        self.used: list[Callable[[], None]] = []

    def seed_random(self) -> None:
        random.seed(self.words[:32])

    def seed_numpy(self) -> None:
        numpy.random.seed(numpy.frombuffer(self.words[32:64], "=u4"))

    def seed(self, words: bytes) -> None:
        self.words = words
        for seed in self.used:
            seed()

    def watch(self, name: str, *rest: object, **named: object) -> types.ModuleType:
        if seed := self.unused.pop(name.partition(".")[0], None):
            self.used.append(seed)
            seed()
        return self.plain_import(name, *rest, **named)


def load(path: str) -> types.ModuleType:
    if numpy is not None:
        # Without a seed of its own, a new generator follows the replication's.
        fresh = numpy.random.default_rng
        numpy.random.default_rng = lambda seed=None: fresh(numpy.random.randint(2**32, size=8) if seed is None else seed)
    module = sys.modules["script"] = types.ModuleType("script")
    module.__file__ = os.path.abspath(path)
    sys.path[:1] = [os.path.dirname(module.__file__), os.getcwd()]
    with open(path, encoding="utf-8") as source:
        exec(compile(source.read(), path, "exec"), module.__dict__)
    return module


def describe(error: BaseException, root: str) -> str:
    """The error, at the last line of the user's own files."""
    places = [(frame.filename, frame.lineno) for frame in traceback.extract_tb(error.__traceback__)]
    if isinstance(error, SyntaxError):
        places.append((error.filename or "<", error.lineno))
    own = [(os.path.relpath(os.path.join(root, name), root), line) for name, line in places if not name.startswith("<") and name != __file__]
    own = [place for place in own if not place[0].startswith("..")]
    message = error.msg if isinstance(error, SyntaxError) else error
    return "".join(f"{name}:{line}: " for name, line in own[-1:]) + f"{type(error).__name__}: {message}"


def serve() -> None:
    requests, replies, root = open(3, "rb"), open(4, "wb"), os.getcwd()
    warned: list[Line] = []

    def note(message: Warning, category: type, *_: object) -> None:
        if len(warned) < 20:
            warned.append(("warning", message))
            print(f"{category.__name__}: {message}", file=sys.stderr)

    # Every call must report its own warnings, whichever came before it.
    warnings.simplefilter("always")
    warnings.showwarning = note
    generators = Generators()
    builtins.__import__ = generators.watch
    while head := requests.read(20):
        action, n, size, count, may_wait = struct.unpack("=5i", head)
        generators.seed(requests.read(64))
        text, *names = requests.read(size).decode().split("\n")[:-1]
        data = requests.read(8 * count)
        parameters, numbers = json.loads(text), b""
        try:
            if action == LOAD:
                script = load(sys.argv[1])
                lines = [("function", name) for name in ("generate", "estimate") if callable(getattr(script, name, None))]
                lines.append(("version", f"Python {platform.python_version()}" + (f", numpy {numpy.__version__}" if numpy else "")))
                warned.clear()
            elif action == GENERATE:
                lines, numbers = pack_data(script.generate(n, parameters))
            else:
                frame = {name: sequence(data[8 * n * i : 8 * n * (i + 1)]) for i, name in enumerate(names)}
                lines, numbers = pack_result(script.estimate(frame or sequence(data), parameters))
        except (Exception, SystemExit) as error:
            traceback.print_exception(type(error), error, error.__traceback__.tb_next)
            lines, may_wait = [("error", describe(error, root))], False
        reply = "".join(f"{tag}\t{' '.join(str(words).split())}\n" for tag, words in lines + warned).encode(errors="replace")
        warned.clear()
        replies.write(struct.pack("=2i", len(reply), len(numbers) // 8) + reply + numbers)
        if not may_wait:
            replies.flush()


serve()
