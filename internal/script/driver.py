"""mcrun's driver for Python. It needs only the standard library, and uses numpy if it is there.

protocol.go describes its requests and replies.
"""

from __future__ import annotations

import array
import builtins
import copy
import gc
import hashlib
import importlib
import importlib.util
import inspect
import json
import os
import pickle
import platform
import random
import struct
import sys
import tempfile
import traceback
import types
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

try:
    import numpy
    import numpy.random
except ImportError:
    numpy = None

LOAD, GENERATE, EXPORT, PREDICT = 1, 2, 5, 6
HEAD = struct.Struct("=6i")
SEED_BYTES = 64
REQUEST = struct.Struct(f"=2i{SEED_BYTES}s")
RELEASED_PARTS = ("estimate", "std_error", "p_value")
PARTS = (*RELEASED_PARTS, "lower", "upper", "truth", "std.error", "conf.low", "conf.high", "p.value")
IGNORED = (DeprecationWarning, PendingDeprecationWarning, ImportWarning, ResourceWarning)  # as by default
NAN = float("nan")
os.chdir(sys.argv[1])
ROOT = os.getcwd()
Line = tuple  # a tag and its text


def digest(x: object) -> str:
    try:
        content = pickle.dumps(x)
    except Exception:  # as for a lambda
        content = repr(x).encode()
    return hashlib.sha256(content).hexdigest()


def is_local(module: object) -> bool:
    return isinstance(module, types.ModuleType) and str(vars(module).get("__file__")).startswith(os.path.dirname(__file__) + os.sep + "study")


# ---- Random numbers


class Generators:
    """Makes every generator that it can reach follow the call's seed."""

    def __init__(self) -> None:
        self.words, self.drawn, self.released = bytes(SEED_BYTES), 0, False
        # Seeding takes longer than a quick call does, so a library's generator waits until that is imported.
        self.unused: dict[str, Callable[[], None]] = {"random": self.seed_random, "numpy": self.seed_numpy, "numba": self.seed_numba}
        self.used: list[Callable[[], None]] = []
        self.seed_compiled: Callable[[int, int], None] | None = None
        # Generators that were made while a script loaded, each with what tells it from the others.
        self.shared: list[tuple[bytes, object]] = []
        self.known: dict[int, object] = {}
        self.fixed_seeds: list[str] = []
        self.discover(None)
        self.shared.clear()
        self.replace_entropy()
        builtins.__import__ = self.watching(builtins.__import__)
        importlib.import_module = self.watching(importlib.import_module)

    def watching(self, plain: Callable[..., types.ModuleType]) -> Callable[..., types.ModuleType]:
        def watch(name: str, *rest: object, **named: object) -> types.ModuleType:
            library = name.partition(".")[0]
            is_relative = len(rest) > 3 and rest[3]
            seed = None if is_relative else self.unused.pop(library, None)
            module = plain(name, *rest, **named)
            if seed:
                self.used.append(seed)
                seed()
            return module

        return watch

    def seed_random(self) -> None:
        random.seed(self.words[:32])

    def seed_numpy(self) -> None:
        numpy.random.seed(numpy.frombuffer(self.words[32:], "=u4"))

    def seed_numba(self) -> None:
        """numba has generators of its own, which only compiled code can seed."""

        def seed(first: int, second: int) -> None:
            numpy.random.seed(first)
            random.seed(second)

        self.seed_compiled = self.seed_compiled or sys.modules["numba"].njit(seed)
        self.seed_compiled(*struct.unpack("=2I", self.derive(b"numba")[:8]))

    def derive(self, purpose: bytes) -> bytes:
        return hashlib.sha256(self.words + purpose).digest()

    def entropy(self, bits: int = 256) -> int:
        self.drawn += 1
        return int.from_bytes(hashlib.shake_256(self.words + b"%d" % self.drawn).digest(bits // 8), "little")

    def replace_entropy(self) -> None:
        """A generator that is made without a seed gets one that follows the call's."""
        tempfile.mktemp()  # its own generator must stay unpredictable, and is made now
        plain_seed = random.Random.seed

        def seed(generator: random.Random, a: object = None, version: int = 2) -> None:
            self.note_seed(a)
            plain_seed(generator, self.entropy() if a is None else a, version)

        random.Random.seed = seed
        random.seed = random.seed.__self__.seed
        os.register_at_fork(before=self.entropy, after_in_child=lambda: setattr(self, "words", self.derive(b"fork%d" % self.drawn)))
        if numpy is None:
            return
        plain_rng = numpy.random.default_rng

        def default_rng(seed: object = None) -> numpy.random.Generator:
            self.note_seed(seed)
            if seed is None and self.released:  # so that its numbers stay as they were
                seed = numpy.random.randint(2**32, size=8)
            return plain_rng(seed)

        self.plain_rng, numpy.random.default_rng = plain_rng, default_rng
        numpy.random.bit_generator.randbits = self.entropy

    def note_seed(self, seed: object) -> None:
        if isinstance(seed, int) and len(self.fixed_seeds) < 10:
            self.fixed_seeds.append(str(seed))

    def discover(self, script: types.ModuleType | None) -> list[tuple[bytes, object]]:
        """Returns the new generators that are variables of the script, and shares the other new ones."""
        kinds = (random.Random, numpy.random.RandomState, numpy.random.BitGenerator) if numpy else (random.Random,)
        names: dict[int, tuple[types.ModuleType, str]] = {}
        for module in filter(is_local, list(sys.modules.values())):
            for name, value in vars(module).items():
                value = value.bit_generator if numpy and isinstance(value, numpy.random.Generator) else value
                if id(value) not in names or names[id(value)][0] is script:  # a helper's name for it is the same in every script
                    names[id(value)] = (module, name)
        found = [x for x in gc.get_objects() if issubclass(type(x), kinds) and id(x) not in self.known and not isinstance(x, random.SystemRandom)]
        self.known.update((id(x), x) for x in found)
        inner = {id(x._bit_generator) for x in found if hasattr(x, "_bit_generator")}  # seeding its RandomState seeds it
        own = []
        for generator in (x for x in found if id(x) not in inner):
            module, name = names.get(id(generator), (None, ""))
            key = f"{os.path.basename(module.__file__)} {name}" if module else digest(self.state(generator))
            (own if module is script else self.shared).append((key.encode(), generator))
        return own

    @staticmethod
    def state(generator: object) -> object:
        if isinstance(generator, random.Random):
            return generator.getstate()
        return generator.get_state(legacy=False) if hasattr(generator, "get_state") else generator.state

    def seed(self, words: bytes, own: list[tuple[bytes, object]]) -> None:
        self.words, self.drawn = words, 0
        for seed in self.used:
            seed()
        for key, generator in own + self.shared:
            number = int.from_bytes(self.derive(key), "little")
            if isinstance(generator, random.Random):
                generator.seed(number)
            elif isinstance(generator, numpy.random.RandomState):
                generator.set_state(type(generator._bit_generator)(number).state)
            else:
                generator.__init__(number)
        self.fixed_seeds.clear()

    def states(self, others: Iterable[object]) -> list[str]:
        everywhere = [random.getstate(), numpy.random.get_state() if numpy else None]
        return [digest(state) for state in everywhere + [self.state(generator) for generator in others]]

    def traces(self, others: list[object], before: list[str]) -> str:
        """What a call has left in the generators. It is the same for two calls that set the same seed, and empty if it used none."""
        changed = [after for was, after in zip(before, self.states(others)) if after != was]
        changed += self.fixed_seeds + [self.words.hex()] * self.drawn
        return digest(changed) if changed else ""


# ---- Data


def doubles(values: Iterable[float], what: str) -> bytes:
    try:
        if hasattr(values, "to_numpy") and values.dtype.kind in "fiub":
            values = values.to_numpy(dtype=float, na_value=NAN)
        elif hasattr(values, "categories") or hasattr(values, "cat"):
            raise TypeError
        if numpy is not None and isinstance(values, numpy.ndarray) and values.dtype.kind in "fiub":
            if values.size != len(values):
                raise TypeError
            return numpy.ma.filled(values.astype("=f8"), NAN).tobytes()
        return array.array("d", [NAN if v is None else v for v in values]).tobytes()
    except TypeError:
        raise TypeError(f"{what} must be numbers") from None


def is_logical(values: Sequence[float]) -> bool:
    kind = getattr(getattr(values, "dtype", None), "kind", "")
    return kind == "b" if kind else len(values) > 0 and all(isinstance(v, bool) for v in values)


def pack_data(data: Sequence[float] | Mapping[str, Sequence[float]]) -> tuple[list[Line], bytes]:
    if not isinstance(data, Mapping) and not hasattr(data, "columns"):
        data = data if hasattr(data, "__len__") or not hasattr(data, "__iter__") else list(data)
        numbers = doubles(data, "what generate returns, unless it is a dict of columns,")
        return [("logical", "")] * is_logical(data), numbers
    lines, columns = [], []
    for name in data:
        try:
            columns.append(doubles(data[name], f"the column {name}"))
            lines += [("column", name)] + [("logical", name)] * (hasattr(data[name], "__len__") and is_logical(data[name]))
        except TypeError as refusal:
            lines.append(("omitted", refusal))
    if len(set(map(len, columns))) > 1:
        raise ValueError("the columns that generate returns must be equally long")
    return lines, b"".join(columns)


def unpack_data(numbers: bytes, columns: list[str]) -> Sequence[float] | dict[str, Sequence[float]]:
    size, frame = len(numbers) // len(columns), {}
    for i, column in enumerate(columns):
        part = numbers[size * i : size * (i + 1)]
        values = array.array("d", part).tolist() if numpy is None else numpy.frombuffer(part).copy()
        if column[0] == "L" and all(v == v for v in values):
            values = [v != 0 for v in values] if numpy is None else values != 0
        frame[column[1:]] = values
    return frame.get("", frame)


def as_frame(columns: dict[str, Sequence[float]]) -> Mapping[str, Sequence[float]]:
    return importlib.import_module("pandas").DataFrame(columns) if importlib.util.find_spec("pandas") else columns


def copy_of(data: object) -> object:
    try:
        return copy.deepcopy(data)
    except TypeError:  # it holds an open file, or the like
        return data


# ---- Results


def is_number(x: object) -> bool:
    return type(x) is float or isinstance(x, str) or not hasattr(x, "__len__") or getattr(x, "ndim", 1) == 0


def items_of(x: object) -> Iterable[tuple[str, object]] | None:
    """The names and values of a dict, a pandas series or a named tuple."""
    x = x._asdict() if hasattr(x, "_asdict") else x
    return x.items() if hasattr(x, "items") else None


def under(name: str, x: object) -> Iterator[tuple[str, object]]:
    """Names the numbers of x: beta, or beta_1 and beta_2, or for a matrix beta_1_1 and so on."""
    if is_number(x):
        yield name, x
    elif isinstance(x, Mapping):
        for key, value in x.items():
            yield from under(f"{name}_{key}", value)
    else:
        for i, value in enumerate(x):
            yield from under(f"{name}_{i + 1}" if len(x) > 1 else name, value)


def named_numbers(x: object) -> Iterable[tuple[str, object]]:
    if (items := items_of(x)) is not None:
        return (pair for name, value in items for pair in under(name, value))
    return [] if x is None else [("", value) for _, value in under("", x)]


def parts_of(result: object) -> list[tuple[str, str, object]]:
    if hasattr(result, "columns") and "term" not in result.columns:
        if len(result) != 1:
            raise TypeError("a data frame of results needs a column term, which names its rows")
        result = result.iloc[0]
    if (items := items_of(result)) is None:
        return [("value", name, value) for name, value in named_numbers(result)]
    entries = dict(items)
    if "term" in entries:
        return [(part, term, value) for part in entries if part in PARTS for term, value in zip(entries["term"], entries[part])]
    parts = [(part, name, value) for part in entries if part in PARTS for name, value in named_numbers(entries[part])]
    return parts + [("value", name, value) for key in entries if key not in PARTS for name, value in under(key, entries[key])]


def released_parts_of(result: Mapping[str, object]) -> list[tuple[str, str, object]]:
    if not hasattr(result, "items") or not any(part in result for part in RELEASED_PARTS):
        result = {"estimate": result}
    try:
        return [(part, name, value) for part, values in result.items() if values is not None for name, value in values.items()]
    except AttributeError:
        raise TypeError('each number that estimate returns needs a name, as {"estimate": {"rho": 0.5}}') from None


def pack_result(found: list[tuple[str, str, object]]) -> tuple[list[Line], bytes]:
    numbers = array.array("d")
    for _, name, value in found:
        try:
            numbers.append(NAN if value is None or type(value).__name__ == "NAType" else value)
        except TypeError:
            raise TypeError(f"{name or 'the result'} must be numbers, not {type(value).__name__}") from None
    return [line[:2] for line in found], numbers.tobytes()


def pack_prediction(x: object) -> tuple[list[Line], bytes]:
    what = "what predict_ahead returns"
    x = x.to_numpy() if hasattr(x, "to_numpy") else [x] if is_number(x) else x
    if isinstance(x, Mapping):
        raise TypeError(f"{what} must be numbers, not a dict")
    if not len(x) or is_number(x[0]):
        return [], doubles(x, what)
    if not hasattr(x, "T") and len(set(map(len, x))) > 1:
        raise ValueError("the paths that predict_ahead returns must be equally long")
    columns = [doubles(column, what) for column in (x.T if hasattr(x, "T") else zip(*x))]
    return [("columns", len(columns))], b"".join(columns)


# ---- Calls


class Script:
    """Scripts share this interpreter. Each has its own module, and its own rules for warnings."""

    # The scripts of two folders may have helpers of the same name.
    helpers: dict[str, dict[str, types.ModuleType]] = {}

    def __init__(self, path: str) -> None:
        self.path, self.module = path, types.ModuleType("script")
        self.module.__file__ = os.path.join(ROOT, path)
        self.generators: list[tuple[bytes, object]] = []
        # Every call must report its own warnings, whichever came before it.
        self.filters: list[tuple] = [("ignore", None, category, None, 0) for category in IGNORED] + [("always", None, Warning, None, 0)]
        self.errors = dict(divide="warn", over="warn", under="ignore", invalid="warn")

    def enter(self, previous: Script | None) -> None:
        if previous:
            previous.filters, previous.errors = list(warnings.filters), numpy.geterr() if numpy else {}
            was, now = os.path.dirname(previous.path), os.path.dirname(self.path)
            if was != now:
                self.helpers[was] = {name: sys.modules.pop(name) for name, module in list(sys.modules.items()) if is_local(module)}
                sys.modules.update(self.helpers.get(now, {}))
        warnings.resetwarnings()
        warnings.filters[:] = self.filters
        if numpy:
            numpy.seterr(**self.errors)
        sys.modules["script"] = self.module
        sys.path[:2] = [os.path.dirname(self.module.__file__), ROOT]

    def load(self) -> list[Line]:
        with open(self.module.__file__, encoding="utf-8") as source:
            exec(compile(source.read(), self.path, "exec", dont_inherit=True), self.module.__dict__)
        lines = [("function", " ".join([name] + [a for a in arguments_of(f) if a != "rng"])) for name, f in vars(self.module).items() if callable(f)]
        return lines + [("version", f"Python {platform.python_version()}" + (f", numpy {numpy.__version__}" if numpy else ""))]


def arguments_of(function: Callable[..., object]) -> list[str]:
    try:
        return list(inspect.signature(function).parameters)
    except (TypeError, ValueError):  # a built-in function need not tell
        return []


class Use:
    """What the text of a request says."""

    def __init__(self, text: bytes) -> None:
        self.script, self.name, self.arguments, modes, *self.columns = text.decode().split("\n")[:-1]
        self.modes = set(modes.split())
        self.released = "released" in self.modes
        self.flat: dict[str, object] | None = json.loads(self.arguments)
        if any(isinstance(value, (list, dict)) for value in self.flat.values()):
            self.flat = None

    def fresh_arguments(self) -> dict[str, object]:
        """A call may change its own, and no other's."""
        return json.loads(self.arguments) if self.flat is None else dict(self.flat)


def describe(error: BaseException) -> str:
    """The error, at the last line of the user's own files."""
    places = [(frame.f_code.co_filename, line) for frame, line in traceback.walk_tb(error.__traceback__)]
    if isinstance(error, SyntaxError):
        places.append((error.filename or "<", error.lineno))
    own = [(os.path.relpath(os.path.join(ROOT, name), ROOT), line) for name, line in places if not name.startswith("<") and name != __file__]
    own = [place for place in own if not place[0].startswith("..")]
    message = error.msg if isinstance(error, SyntaxError) else error
    return "".join(f"{name}:{line}: " for name, line in own[-1:]) + f"{type(error).__name__}: {message}"


class Driver:
    def __init__(self) -> None:
        self.generators, self.scripts, self.held = Generators(), {}, {}
        self.script: Script | None = None
        self.warned: list[Line] = []
        self.modules = 0
        self.streams, self.nowhere = (sys.stdout, sys.stderr), open(os.devnull, "w")
        self.takes_rng: dict[tuple[str, str], bool] = {}
        sys.path.insert(0, ROOT)
        warnings.showwarning = self.note

    def note(self, message: Warning, category: type, *_: object) -> None:
        if len(self.warned) < 20:
            self.warned.append(("warning", message))
            print(f"{category.__name__}: {message}", file=sys.stderr)

    def new_packages(self) -> list[Line]:
        if len(sys.modules) == self.modules:
            return []
        self.modules = len(sys.modules)
        tops = [(name, vars(module)) for name, module in list(sys.modules.items()) if "." not in name and isinstance(module, types.ModuleType)]
        installed = [(name, about.get("__version__")) for name, about in tops if "-packages" in str(about.get("__file__"))]
        return [("package", f"{name} {version}") for name, version in installed if isinstance(version, str)]

    def take_up(self, text: bytes) -> None:
        self.use = Use(text)
        sys.stdout, sys.stderr = (self.nowhere, self.nowhere) if "quiet" in self.use.modes else self.streams
        if self.use.script not in self.scripts:
            self.scripts[self.use.script] = Script(self.use.script)
        if self.script is not self.scripts[self.use.script]:
            self.scripts[self.use.script].enter(self.script)
            self.script = self.scripts[self.use.script]

    def extras(self, function: Callable[..., object]) -> dict[str, object]:
        key = (self.use.script, self.use.name)
        if key not in self.takes_rng:
            self.takes_rng[key] = "rng" in arguments_of(function) and not self.use.released
        if not self.takes_rng[key]:
            return {}
        if numpy is None:
            raise ImportError("the argument rng needs numpy; install it, or use the module random")
        return {"rng": self.generators.plain_rng(int.from_bytes(self.generators.derive(b"rng"), "little"))}

    def answer(self, action: int, n: int, replication: int, slot: int, words: bytes, numbers: bytes) -> tuple[list[Line], bytes]:
        use, script = self.use, self.script
        if action == EXPORT:
            return pack_data(self.held[slot])
        self.generators.seed(words, script.generators)
        self.generators.released = use.released
        if action == LOAD:
            lines = script.load()
            script.generators = self.generators.discover(script.module)
            self.warned.clear()
            return lines, b""
        function, arguments = getattr(script.module, use.name), use.fresh_arguments()
        if not use.released:
            arguments.update({"n": n} if n else {}, replication=replication)
        if action == GENERATE:
            return self.generate(function, (n, arguments) if use.released else (arguments,), slot), b""
        if "held" not in use.modes:
            data = unpack_data(numbers, use.columns)
        else:
            data = copy_of(self.held[slot]) if "copy" in use.modes else self.held[slot]
        if action == PREDICT:
            return pack_prediction(function({**arguments, "in_sample": slot}, data, **self.extras(function)))
        if "summary" in use.modes:
            measures = named_numbers(function(arguments, as_frame(data), **self.extras(function)))
            return pack_result([("value", name, value) for name, value in measures])
        if use.released:
            return pack_result(released_parts_of(function(data, arguments)))
        return pack_result(parts_of(function(arguments, data, **self.extras(function))))

    def generate(self, function: Callable[..., object], arguments: tuple, slot: int) -> list[Line]:
        if slot == 1:
            self.held.clear()
        extras = self.extras(function)
        if "probe" not in self.use.modes:
            self.held[slot] = function(*arguments, **extras)
            return []
        others = [generator for _, generator in self.script.generators + self.generators.shared] + [rng.bit_generator for rng in extras.values()]
        before = self.generators.states(others)
        self.held[slot] = function(*arguments, **extras)
        return [("data", digest(self.held[slot])), ("generators", self.generators.traces(others, before))]

    def requests(self) -> Iterator[tuple]:
        pipe = open(3, "rb")
        while head := pipe.read(HEAD.size):
            action, n, size, count, may_wait, alike = HEAD.unpack(head)
            if size:
                self.take_up(pipe.read(size))
            for _ in range(alike):
                yield may_wait, action, n, *REQUEST.unpack(pipe.read(REQUEST.size)), pipe.read(8 * count)

    def serve(self) -> None:
        replies, last_lines, text = open(4, "wb"), None, b""
        for may_wait, *request in self.requests():
            try:
                lines, numbers = self.answer(*request)
            except (Exception, SystemExit) as error:
                trace = error.__traceback__
                while trace and trace.tb_frame.f_code.co_filename == __file__:
                    trace = trace.tb_next
                traceback.print_exception(type(error), error, trace)
                lines, numbers = [("error", describe(error))], b""
            lines += self.warned if may_wait else self.warned + self.new_packages()
            self.warned.clear()
            if lines != last_lines:
                last_lines, text = lines, "".join(f"{tag}\t{' '.join(str(words).split())}\n" for tag, words in lines).encode(errors="replace")
            replies.write(struct.pack("=2i", len(text), len(numbers) // 8) + text + numbers)
            if not may_wait:
                replies.flush()


if __name__ == "__main__":
    Driver().serve()
