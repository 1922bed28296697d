"""A parcel takes the data to the interpreter of another Python script.

pickle writes only the name of a function or a class, which means nothing there, or something else.
So those of the script and its helpers are written whole, with the variables that they use.
"""

from __future__ import annotations

import builtins
import dataclasses
import enum
import functools
import importlib
import io
import marshal
import pickle
import sys
import types
from typing import Callable, Dict

from .common import STUDY_PREFIX, StopRun, Value, is_local
from .generators import global_generators

Namespace = Dict[str, Value]

# A function that has one of these names may use any variable.
LOOKUPS = {"globals", "eval", "exec"}
FUNCTION_FIELDS = ("__defaults__", "__kwdefaults__", "__dict__", "__qualname__", "__module__", "__doc__")
# This is the module of a copied class until it has its members.
COPIED = "a copy"
CACHED_FUNCTION = type(functools.lru_cache(maxsize=None)(len))
# The module dataclasses knows its markers by their identity.
MARKERS = {id(value): name for name, value in vars(dataclasses).items() if type(value).__module__ == "dataclasses"}


def pack(data: Value, script: str) -> bytes:
    out = io.BytesIO()
    pickle.dump(script, out)
    try:
        Packer(out, pickle.HIGHEST_PROTOCOL).dump(data)
    except MemoryError:
        raise
    except Exception as error:
        raise refusal(script, error) from None
    return out.getvalue()


def unpack(parcel: bytes) -> Value:
    source = io.BytesIO(parcel)
    script = pickle.load(source)
    try:
        return Unpacker(source).load()
    except MemoryError:
        raise
    except Exception as error:
        raise refusal(script, error) from None


def refusal(script: str, error: Exception) -> StopRun:
    return StopRun(f"the data of {script} cannot be copied for a model in another file; move the model into {script}. The cause: {error}")


class Unpacker(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Value:
        if module == "script":  # which is another one here
            raise pickle.UnpicklingError(f"{name} is known only by its name")
        return super().find_class(module, name)


class Packer(pickle.Pickler):
    def __init__(self, out: io.BytesIO, protocol: int) -> None:
        super().__init__(out, protocol)
        # The functions of one module share a dict, which is empty here and filled as they arrive.
        self.homes: dict[int, Namespace] = {}

    def reducer_override(self, x: Value) -> Value:
        """Returns what __reduce__ would, or leaves the object to pickle."""
        if isinstance(x, types.FunctionType) and not is_installed(x):
            return self.reduce_function(x)
        if isinstance(x, type) and is_local(sys.modules.get(x.__module__)):
            return reduce_class(x)
        if isinstance(x, types.ModuleType):
            return self.reduce_module(x)
        if isinstance(x, CACHED_FUNCTION) and not is_installed(x):
            return add_cache, (x.__wrapped__,)
        if isinstance(x, (staticmethod, classmethod)):
            return type(x), (x.__func__,)
        if isinstance(x, property):
            return property, (x.fget, x.fset, x.fdel, x.__doc__)
        if isinstance(x, functools.cached_property):
            return make_cached_property, (x.func, x.attrname)
        if isinstance(x, types.MappingProxyType):
            return make_proxy, (dict(x),)
        for i, generator in enumerate(global_generators()):
            if x is generator:
                return global_generator, (i,)
        if id(x) in MARKERS:
            return getattr, (dataclasses, MARKERS[id(x)])
        return NotImplemented

    def home_of(self, variables: Namespace) -> Namespace:
        return self.homes.setdefault(id(variables), {})

    def reduce_function(self, function: types.FunctionType) -> Value:
        """The variables come after the function, since they may refer back to it."""
        variables = function.__globals__
        names = names_in(function.__code__)
        used = own_variables(variables) if names & LOOKUPS else {name: variables[name] for name in sorted(names) if name in variables}
        cells = {}
        for i, cell in enumerate(function.__closure__ or ()):
            try:
                cells[i] = cell.cell_contents
            except ValueError:  # it has no value yet
                pass
        fields = {name: getattr(function, name) for name in FUNCTION_FIELDS}
        outline = (marshal.dumps(function.__code__), self.home_of(variables), self.cells_of(function))
        return make_function, outline, (used, cells, fields), None, None, fill_function

    def cells_of(self, function: types.FunctionType) -> list[Namespace]:
        """Two closures that share a variable do so after their journey too."""
        return [self.homes.setdefault(id(cell), {}) for cell in function.__closure__ or ()]

    def reduce_module(self, module: types.ModuleType) -> Value:
        if not is_local(module):
            return import_installed, (module.__name__,)
        return Helper, (self.home_of(vars(module)),), own_variables(vars(module)), None, None, fill_helper


def is_installed(x: Value) -> bool:
    """Reports whether the receiver can import a function by its name."""
    found = sys.modules.get(x.__module__)
    if is_local(found):
        return False
    for name in x.__qualname__.split("."):
        found = getattr(found, name, None)
    return found is x


def names_in(code: types.CodeType) -> set[str]:
    names = set(code.co_names)
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            names |= names_in(constant)
    return names


def own_variables(variables: Namespace) -> Namespace:
    return {name: value for name, value in variables.items() if not name.startswith("__")}


def reduce_class(cls: type) -> Value:
    place = (cls.__module__, cls.__qualname__, relative_file(cls.__module__))
    made_by_python = (types.GetSetDescriptorType, types.MemberDescriptorType)
    members = {name: value for name, value in vars(cls).items() if not isinstance(value, made_by_python) and name != "_abc_impl"}
    if issubclass(cls, enum.Enum):
        values = {name: member.value for name, member in cls.__members__.items()}
        methods = {name: value for name, value in members.items() if isinstance(value, (types.FunctionType, property))}
        own_methods = {name: value for name, value in methods.items() if not name.startswith("_")}
        return make_class, (place, cls.__bases__, values), own_methods, None, None, fill_class
    first = {"__slots__": members.pop("__slots__")} if "__slots__" in members else {}
    return make_class, (place, cls.__bases__, first), members, None, None, fill_class


def relative_file(module: str) -> str:
    """A file has the same place in each interpreter's folder."""
    return str(getattr(sys.modules.get(module), "__file__", "")).replace(STUDY_PREFIX, "")


# ---- What the receiver calls


class Helper:
    """Stands for a helper module of the sender, whose functions have these variables as theirs."""

    def __init__(self, variables: Namespace) -> None:
        self.__dict__ = variables


def fill_helper(helper: Helper, variables: Namespace) -> None:
    vars(helper).update(variables)


def global_generator(number: int) -> Value:
    importlib.import_module(("random", "numpy")[number])  # which has it seeded from now on
    return global_generators()[number]


def import_installed(name: str) -> types.ModuleType:
    return importlib.import_module(name)


def make_function(code: bytes, home: Namespace, cells: list[Namespace]) -> types.FunctionType:
    home.setdefault("__builtins__", builtins)
    home.setdefault("__name__", "script")
    closure = tuple(cell.setdefault("cell", types.CellType()) for cell in cells)
    return types.FunctionType(marshal.loads(code), home, closure=closure)


def fill_function(function: types.FunctionType, state: tuple[Namespace, dict[int, Value], Namespace]) -> None:
    used, cells, fields = state
    function.__globals__.update(used)
    for i, cell in enumerate(function.__closure__ or ()):
        if i in cells:
            cell.cell_contents = cells[i]
    for name, value in fields.items():
        setattr(function, name, value)


def make_class(place: tuple[str, str, str], bases: tuple[type, ...], first: Namespace) -> Value:
    """A class of a file that the receiver has imported too is the receiver's own, so that isinstance works."""
    module, name, file = place
    if module == "script":  # the receiver knows it by its file's name, if at all
        module = file.rpartition("/")[2].rpartition(".")[0]
    if module != "script" and relative_file(module) == file and hasattr(sys.modules[module], name):
        return getattr(sys.modules[module], name)

    def begin(namespace: Namespace) -> None:
        for key, value in {"__module__": COPIED, "__qualname__": name, **first}.items():
            namespace[key] = value

    return types.new_class(name.rpartition(".")[2], bases, exec_body=begin)


def fill_class(cls: type, members: Namespace) -> None:
    if cls.__module__ == COPIED:
        for name, value in members.items():
            setattr(cls, name, value)


def add_cache(function: Callable[..., Value]) -> Value:
    return functools.lru_cache(maxsize=None)(function)


def make_cached_property(function: Callable[[Value], Value], name: str) -> Value:
    cached = functools.cached_property(function)
    cached.attrname = name
    return cached


def make_proxy(entries: Namespace) -> Value:
    return types.MappingProxyType(entries)
