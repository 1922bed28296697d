"""Makes every random number generator that can be reached follow the call's seed."""

from __future__ import annotations

import builtins
import gc
import hashlib
import importlib
import numbers
import os
import pickle
import random
import struct
import sys
import tempfile
import types
from typing import Callable

from .common import HAS_NUMPY, Value, is_local

if HAS_NUMPY:
    import ctypes

    import numpy
    import numpy.random

    NUMPY_GLOBAL: Value = getattr(numpy.random.normal, "__self__")

SEED_BYTES = 64
MOST_FIXED_SEEDS = 10


def digest(x: object) -> str:
    try:
        content = pickle.dumps(x)
    except Exception:  # as for a lambda
        content = repr(x).encode()
    return hashlib.sha256(content).hexdigest()


def state_of(generator: Value) -> object:
    if isinstance(generator, random.Random):
        return generator.getstate()
    return generator.get_state(legacy=False) if hasattr(generator, "get_state") else generator.state


# The state of a Mersenne Twister is 624 words and a position.
TWISTER_BYTES = 625 * 4


def state_of_numpy() -> bytes:
    """Reads the state of numpy's global generator in place, which is far quicker than get_state. It is empty for another kind."""
    twister = NUMPY_GLOBAL._bit_generator
    return ctypes.string_at(twister.ctypes.state_address, TWISTER_BYTES) if type(twister) is numpy.random.MT19937 else b""


# Ours is no seed of the script's, so it goes past the function that notes those.
PLAIN_SEED = random.seed


def live_generators() -> list[Value]:
    kinds: tuple[type, ...] = (random.Random,)
    if HAS_NUMPY:
        kinds += (numpy.random.RandomState, numpy.random.BitGenerator)
    return [x for x in gc.get_objects() if issubclass(type(x), kinds) and not isinstance(x, random.SystemRandom)]


def global_generators() -> list[Value]:
    """Lists those behind the functions of random and of numpy.random. A distribution of scipy's holds the second."""
    functions: list[Value] = [random.random, numpy.random.normal] if HAS_NUMPY else [random.random]
    return [function.__self__ for function in functions]


def variables_of(module: types.ModuleType) -> list[tuple[int, str]]:
    """Lists the identity of each variable's value, with a name for it."""
    variables = []
    for name, value in vars(module).items():
        if HAS_NUMPY and isinstance(value, numpy.random.Generator):
            value = value.bit_generator
        variables.append((id(value), f"{os.path.basename(str(module.__file__))} {name}"))
    return variables


def variable_names(script: types.ModuleType) -> dict[int, str]:
    """A helper's name for a value comes before the script's, since it is the same in every script."""
    of_helpers: dict[int, str] = {}
    for module in list(sys.modules.values()):
        if is_local(module) and module is not script:
            for identity, name in variables_of(module):
                of_helpers.setdefault(identity, name)
    return {**dict(variables_of(script)), **of_helpers}


class TwisterMaker:
    """Stands for the class MT19937 where RandomState makes one, which is what random_state=1 leads to in many libraries."""

    def __init__(self, note: Callable[[Value], None]) -> None:
        self.note = note

    def __call__(self) -> Value:
        generator = numpy.random.MT19937()
        self.note(generator)
        return generator

    def __instancecheck__(self, x: object) -> bool:
        return isinstance(x, numpy.random.MT19937)


class Generators:
    def __init__(self) -> None:
        self.words = bytes(SEED_BYTES)
        self.drawn = 0
        self.is_released = False
        # These are the words that the module random was last seeded with, and once they have come twice, the state that they give.
        self.random_words = b""
        self.random_state: Value = None
        # These are the same for numpy.
        self.numpy_seeded: tuple[bytes, bytes | None] = (b"", None)
        # Seeding takes longer than a quick call does, so a library's generator waits until that is imported.
        self.unused: dict[str, Callable[[], None]] = {"random": self.seed_random, "numpy": self.seed_numpy, "numba": self.seed_numba}
        self.used: list[Callable[[], None]] = []
        self.seed_compiled: Callable[[int, int], None] | None = None
        # The generators that were made while the script loaded, each with what tells it from the others.
        self.made: list[tuple[bytes, Value]] = []
        # A copy of the data shares these, by their identity, so that a model that draws from one follows its own seed.
        self.shared: dict[int, Value] = {}
        # These are the seeds that the call under way has set, and the generators inside each RandomState that it has made.
        self.fixed_seeds: list[str] = []
        self.legacy: list[Value] = []
        self.legacy_count = 0
        tempfile.mktemp()  # its own generator must stay unpredictable, and is made now
        self.earlier = live_generators()
        self.replace_entropy()
        setattr(builtins, "__import__", self.watching(builtins.__import__))
        setattr(importlib, "import_module", self.watching(importlib.import_module))

    def watching(self, plain: Callable[..., types.ModuleType]) -> Callable[..., types.ModuleType]:
        def watch(name: str, *rest: object, **named: object) -> types.ModuleType:
            library = name.partition(".")[0]
            is_relative = len(rest) > 3 and rest[3]
            seed = None if is_relative else self.unused.pop(library, None)
            module = plain(name, *rest, **named)
            if seed is not None:
                self.used.append(seed)
                seed()
            return module

        return watch

    def seed_random(self) -> None:
        """The models of a replication share their seed, and a state is restored sooner than it is made."""
        if self.words != self.random_words:
            PLAIN_SEED(self.words[:32])
            self.random_words = self.words
            self.random_state = None
        elif self.random_state is None:
            PLAIN_SEED(self.words[:32])
            self.random_state = random.getstate()
        else:
            random.setstate(self.random_state)

    def seed_numpy(self) -> None:
        """Most models draw nothing, and the next one of their replication then finds the generator as it needs it."""
        if self.numpy_seeded != (self.words, state_of_numpy()):
            numpy.random.seed(numpy.frombuffer(self.words[32:], "=u4"))
            self.numpy_seeded = (self.words, state_of_numpy() or None)

    def seed_numba(self) -> None:
        """numba has generators of its own, which only compiled code can seed."""

        def seed(first: int, second: int) -> None:
            numpy.random.seed(first)
            random.seed(second)

        if self.seed_compiled is None:
            self.seed_compiled = sys.modules["numba"].njit(seed)
        self.seed_compiled(*struct.unpack("=2I", self.derive(b"numba")[:8]))

    def derive(self, purpose: bytes) -> bytes:
        return hashlib.sha256(self.words + purpose).digest()

    def entropy(self, bits: int = 256) -> int:
        self.drawn += 1
        return int.from_bytes(hashlib.shake_256(self.words + b"%d" % self.drawn).digest(bits // 8), "little")

    def enter_fork(self) -> None:
        self.words = self.derive(b"fork%d" % self.drawn)

    def replace_entropy(self) -> None:
        """A generator that is made without a seed gets one that follows the call's."""
        plain_seed = random.Random.seed

        def seed(generator: random.Random, a: Value = None, version: int = 2) -> None:
            self.note_seed(a)
            plain_seed(generator, self.entropy() if a is None else a, version)

        setattr(random.Random, "seed", seed)
        setattr(random, "seed", getattr(random.seed, "__self__").seed)
        os.register_at_fork(before=self.entropy, after_in_child=self.enter_fork)
        if not HAS_NUMPY:
            return
        self.plain_rng = numpy.random.default_rng

        def default_rng(seed: Value = None) -> numpy.random.Generator:
            self.note_seed(seed)
            if seed is None and self.is_released:  # so that its numbers stay as they were
                seed = numpy.random.randint(2**32, size=8)
            return self.plain_rng(seed)

        setattr(numpy.random, "default_rng", default_rng)
        setattr(sys.modules["numpy.random.bit_generator"], "randbits", self.entropy)
        plain_global_seed = numpy.random.seed

        def global_seed(seed: Value = None) -> None:
            self.note_seed(seed)
            plain_global_seed(seed)

        setattr(numpy.random, "seed", global_seed)
        setattr(sys.modules["numpy.random.mtrand"], "_MT19937", TwisterMaker(self.note_legacy))

    def note_legacy(self, generator: Value) -> None:
        self.legacy_count += 1
        if len(self.legacy) < MOST_FIXED_SEEDS:
            self.legacy.append(generator)

    def endings(self) -> list[str]:
        """Two calls share one if they have set the same seed."""
        keys = [generator.state["state"]["key"][:4].tobytes() for generator in self.legacy]
        return [digest(ending) for ending in dict.fromkeys([*self.fixed_seeds, *keys])]

    def note_seed(self, seed: object) -> None:
        if isinstance(seed, numbers.Integral) and len(self.fixed_seeds) < MOST_FIXED_SEEDS:
            self.fixed_seeds.append(str(seed))

    def discover(self, script: types.ModuleType) -> None:
        """Finds the generators that the script has made as it loaded."""
        earlier = {id(generator) for generator in self.earlier}
        found = [generator for generator in live_generators() if id(generator) not in earlier]
        inner = {id(x._bit_generator) for x in found if hasattr(x, "_bit_generator")}  # seeding its RandomState seeds it
        names = variable_names(script)
        for generator in found:
            if id(generator) not in inner:
                key = names.get(id(generator)) or digest(state_of(generator))
                self.made.append((key.encode(), generator))
        outer = [x for x in gc.get_objects() if HAS_NUMPY and type(x) is numpy.random.Generator]
        self.shared = {id(generator): generator for generator in global_generators() + found + outer}

    def seed(self, words: bytes) -> None:
        self.words = words
        self.drawn = 0
        for seed in self.used:
            seed()
        for key, generator in self.made:
            number = int.from_bytes(self.derive(key), "little")
            if isinstance(generator, random.Random):
                generator.seed(number)
            elif hasattr(generator, "set_state"):
                generator.set_state(type(generator._bit_generator)(number).state)
            else:
                generator.__init__(number)
        self.fixed_seeds.clear()
        self.legacy.clear()
        self.legacy_count = 0

    def begin_call(self, words: bytes, is_released: bool, takes_rng: bool) -> dict[str, Value]:
        """Seeds a call of the script's, and returns its named arguments."""
        self.seed(words)
        self.is_released = is_released
        return {"rng": self.new_rng()} if takes_rng else {}

    def new_rng(self) -> numpy.random.Generator:
        """Makes a function's argument rng."""
        if not HAS_NUMPY:
            raise ImportError("the argument rng needs numpy; install it, or use the module random")
        return self.plain_rng(int.from_bytes(self.derive(b"rng"), "little"))

    def states(self, others: list[Value]) -> list[str]:
        everywhere: list[object] = [random.getstate(), numpy.random.get_state() if HAS_NUMPY else None]
        own = [generator for _, generator in self.made] + others
        return [digest(state) for state in everywhere + [state_of(generator) for generator in own]]

    def traces(self, others: list[Value], before: list[str]) -> str:
        """What a call has left in the generators. It is the same for two calls that set the same seed, and empty if it used none."""
        changed = [after for was, after in zip(before, self.states(others)) if after != was]
        unseeded = self.drawn - self.legacy_count  # a RandomState takes entropy even if it has a seed
        changed += self.endings() + [self.words.hex()] * unseeded
        return digest(changed) if changed else ""
