"""Reads requests, and calls the script's functions."""

from __future__ import annotations

import array
import copy
import enum
import functools
import json
import os
import struct
import sys
import time
import types
import warnings
from typing import Callable, NamedTuple

from . import attended, faults, loading, parcels, plain_data, results
from .common import Line, Value
from .generators import SEED_BYTES, Generators, digest

REQUEST_HEAD = struct.Struct("=12i")
REPLY_HEAD = struct.Struct("=5d")
AS_BEFORE = -1
BUFFER_BYTES = 1 << 16
MOST_WARNINGS = 20
IGNORED_WARNINGS = (DeprecationWarning, PendingDeprecationWarning, ImportWarning, ResourceWarning)  # as by default


class Action(enum.IntEnum):
    """protocol.go has the same numbers. Those up to LOAD have a seed."""

    GENERATE = 1
    ANALYSE = 2
    PREDICT = 3
    LOAD = 4
    EXPORT = 5
    PACK = 6
    TAKE_NUMBERS = 7
    TAKE_PARCEL = 8


class Head(NamedTuple):
    action: int
    use: int
    n: int
    replication: int
    in_sample: int
    is_awaited: int
    is_quiet: int
    is_probe: int
    is_delivered: int
    text_size: int
    parcel_size: int
    has_same_seed: int


class Use:
    """A function with its arguments. It also keeps the form of its latest result."""

    def __init__(self, lines: list[str], script: types.ModuleType) -> None:
        self.name, self.spelled, convention = lines
        self.is_released = convention == "released"
        self.is_summary = convention == "summary"
        self.takes_rng = not self.is_released and "rng" in loading.arguments_of(getattr(script, self.name))
        self.arguments: dict[str, Value] = json.loads(self.spelled)
        self.is_flat = not any(isinstance(value, (list, dict)) for value in self.arguments.values())
        self.form: list[Line] | None = None
        # outline is that of the latest result, if that was plain enough for the next to skip its naming.
        self.outline: list[Value] | None = None

    def arguments_for(self, head: Head) -> dict[str, Value]:
        """A call may change its own, and no other's."""
        arguments: dict[str, Value] = dict(self.arguments) if self.is_flat else json.loads(self.spelled)
        if self.is_released:
            return arguments
        if head.n:
            arguments["n"] = head.n
        arguments["replication"] = head.replication
        return arguments

    def reply_to(self, returned: Value) -> tuple[bytes | None, bytes]:
        """Returns the form and the numbers. Most results have the form of the one before, for which None stands."""
        plain = results.flatten(returned)
        if plain and plain[0] == self.outline:
            return None, array.array("d", plain[1]).tobytes()
        self.outline = None
        read = results.of_summary if self.is_summary else results.of_released if self.is_released else results.of_model
        form, numbers = read(returned).reply()
        if plain and form and results.keeps_order(returned) and results.has_only_texts(plain[0]):
            self.outline = plain[0]
        is_as_before = len(form) > 0 and form == self.form
        self.form = form
        return None if is_as_before else encode(form), numbers

    def seed_for(self, words: bytes) -> dict[str, Value]:
        """Spells a call's seed for a saved case."""
        return {"words": words, "is_released": self.is_released, "takes_rng": self.takes_rng}


class Answer(NamedTuple):
    # form says what the numbers are. None stands for that of the function's previous reply.
    form: bytes | None = b""
    numbers: bytes = b""
    seconds: float = 0


def encode(lines: list[Line]) -> bytes:
    spelled = ("\t".join(" ".join(words.split()) for words in line) + "\n" for line in lines)
    return "".join(spelled).encode(errors="replace")


class Driver:
    def __init__(self, folder: str, path: str) -> None:
        self.folder = folder
        self.path = path
        self.requests = open(3, "rb", buffering=BUFFER_BYTES)
        self.replies = open(4, "wb", buffering=BUFFER_BYTES)
        self.generators = Generators()
        self.script = types.ModuleType("script")
        self.uses: dict[int, Use] = {}
        # drawn has what generate last returned, unless that failed. draw_again makes the same call once more.
        self.drawn: list[Value] = []
        self.draw_again: Callable[[], Value] | None = None
        self.is_used_up = False
        # delivered makes a new copy of the latest data that were delivered, unless those were refused.
        self.delivered: Callable[[], Value] | None = None
        # words is the latest seed.
        self.words = b""
        self.warned: list[Line] = []
        self.module_count = 0
        self.is_quiet = 0
        self.streams = (sys.stdout, sys.stderr)
        self.nowhere = open(os.devnull, "w")
        self.saver = attended.Saver(path)
        attended.allow_breakpoints(is_quiet=False)
        self.report_warnings()

    def report_warnings(self) -> None:
        """Every call must report its own warnings, whichever came before it."""
        warnings.resetwarnings()
        warnings.simplefilter("always")
        for category in IGNORED_WARNINGS:
            warnings.simplefilter("ignore", category)
        setattr(warnings, "showwarning", self.note_warning)

    def note_warning(self, message: Warning, category: type, *_: object) -> None:
        if len(self.warned) < MOST_WARNINGS:
            self.warned.append(("warning", str(message)))
            print(f"{category.__name__}: {message}", file=sys.stderr)

    def serve(self) -> None:
        while True:
            content = self.requests.read(REQUEST_HEAD.size)
            if not content:
                return
            head = Head._make(REQUEST_HEAD.unpack(content))
            if head.is_quiet != self.is_quiet:
                self.is_quiet = head.is_quiet
                sys.stdout, sys.stderr = (self.nowhere, self.nowhere) if head.is_quiet else self.streams
                attended.allow_breakpoints(bool(head.is_quiet))
            modules = len(sys.modules)
            try:
                answer = self.answer(head)
                notes = self.warned
                has_seeded = self.generators.fixed_seeds or self.generators.legacy
                if has_seeded and head.action < Action.LOAD and len(sys.modules) == modules:  # a library may set one as it loads
                    notes += [("ending", ending[:16]) for ending in self.generators.endings()]
            except (Exception, SystemExit) as error:
                answer = Answer()
                notes = faults.report(attended.stop_if_quit(error), self.folder) + self.warned
                self.saver.is_on = self.saver.is_on and bool(head.is_quiet)
            self.warned = []
            self.reply(answer, notes, head.is_awaited)

    def reply(self, answer: Answer, notes: list[Line], is_awaited: int) -> None:
        if is_awaited and len(sys.modules) != self.module_count:
            self.module_count = len(sys.modules)
            notes = notes + loading.installed_packages()
        text = encode(notes) if notes else b""
        form_size = AS_BEFORE if answer.form is None else len(answer.form)
        head = REPLY_HEAD.pack(form_size, len(text), len(answer.numbers) // 8, answer.seconds, 0)
        self.replies.write(head + answer.numbers + (answer.form or b"") + text)
        if is_awaited:
            self.replies.flush()

    def answer(self, head: Head) -> Answer:
        lines = self.requests.read(head.text_size).decode().split("\n")[:-1] if head.text_size else []
        if head.action > Action.LOAD:
            return self.move_data(head, lines)
        if not head.has_same_seed:
            self.words = self.requests.read(SEED_BYTES)
        words = self.words
        if head.action == Action.LOAD:
            self.generators.seed(words)
            self.saver.load_seed = words
            blas = loading.blas_of_numpy()
            self.script = loading.load(self.folder, self.path, self.generators)
            self.warned = blas  # the notes of this reply
            return Answer(encode(loading.describe(self.script)))
        if lines:
            self.uses[head.use] = Use(lines, self.script)
        if head.action == Action.GENERATE:
            return self.generate(head, words)
        return self.call_model(head, words)

    def move_data(self, head: Head, lines: list[str]) -> Answer:
        if head.action == Action.TAKE_NUMBERS:
            self.delivered = functools.partial(plain_data.from_numbers, plain_data.read_items(lines, self.requests))
            return Answer()
        if head.action == Action.TAKE_PARCEL:
            self.delivered = functools.partial(parcels.unpack, self.requests.read(head.parcel_size))
            return Answer()
        if head.is_delivered:
            self.delivered = None
        if not self.drawn:
            return Answer()
        if head.action == Action.PACK:
            return Answer(parcels.pack(self.drawn[0], self.path))
        self.is_used_up = hasattr(self.drawn[0], "__next__")
        items, omitted = plain_data.to_items(self.drawn[0])
        if head.is_delivered and not omitted and plain_data.is_table_of(items, head.n):
            self.delivered = plain_data.copier_of_real_numbers(items)
        form = [plain_data.line_of(item, name) for name, item in items] + omitted
        return Answer(encode(form), b"".join(item.numbers for _, item in items))

    def seed(self, use: Use, words: bytes) -> dict[str, Value]:
        """Returns the named arguments of the call."""
        return self.generators.begin_call(words, use.is_released, use.takes_rng)

    def draw(self, head: Head, named: dict[str, Value]) -> Value:
        use = self.uses[head.use]
        function = getattr(self.script, use.name)
        if use.is_released:
            return function(head.n, use.arguments_for(head))
        return function(use.arguments_for(head), **named)

    def generate(self, head: Head, words: bytes) -> Answer:
        use = self.uses[head.use]
        self.drawn = []
        self.is_used_up = False
        self.draw_again = lambda: self.draw(head, self.seed(use, words))
        if self.saver.is_on:
            self.saver.save_draw(use.name, use.arguments_for(head), use.seed_for(words), head.n if use.is_released else None)
        named = self.seed(use, words)
        if not head.is_probe:
            self.drawn = [self.draw(head, named)]
            return Answer()
        others = [rng.bit_generator for rng in named.values()]
        before = self.generators.states(others)
        self.drawn = [self.draw(head, named)]
        return Answer(encode([("data", digest(self.drawn[0])), ("generators", self.generators.traces(others, before))]))

    def copy_of_drawn(self) -> Value:
        """What cannot be copied, as an open file, serves one model. It is drawn again for the next."""
        if not self.is_used_up:
            try:
                return copy.deepcopy(self.drawn[0], dict(self.generators.shared))
            except (TypeError, ValueError, RuntimeError, copy.Error):
                self.is_used_up = True
                return self.drawn[0]
        assert self.draw_again is not None
        data = self.draw_again()
        self.warned.clear()
        return data

    def call_model(self, head: Head, words: bytes) -> Answer:
        copy_of_data = self.delivered if head.is_delivered else self.copy_of_drawn
        if copy_of_data is None or not head.is_delivered and not self.drawn:
            return Answer()
        began = time.perf_counter()
        use = self.uses[head.use]
        function = getattr(self.script, use.name)
        data = copy_of_data()
        if use.is_summary:
            data = plain_data.as_frame(data)
        arguments = use.arguments_for(head)
        if head.action == Action.PREDICT:
            arguments["in_sample"] = head.in_sample
        if self.saver.is_on:
            self.saver.save_call(use.name, arguments, use.seed_for(words), data, bool(head.is_delivered))
        named = self.seed(use, words)
        if head.action == Action.PREDICT:
            form, numbers = plain_data.prediction_to_numbers(function(arguments, data, **named))
            return Answer(encode(form), numbers)
        returned = function(data, arguments) if use.is_released else function(arguments, data, **named)
        spelled, numbers = use.reply_to(returned)
        return Answer(spelled, numbers, time.perf_counter() - began)
