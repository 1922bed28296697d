"""Turns what a function returns into named numbers."""

from __future__ import annotations

import array
from collections.abc import Iterable, Mapping

from .common import HAS_NUMPY, NAN, Line, Value
from .plain_data import REAL_KINDS, is_scalar

if HAS_NUMPY:
    import numpy

RELEASED_PARTS = ("estimate", "std_error", "p_value")
PARTS = (*RELEASED_PARTS, "lower", "upper", "truth", "std.error", "conf.low", "conf.high", "p.value")
NO_PART = "value"


def items_of(x: Value) -> Iterable[tuple[str, Value]] | None:
    """The names and values of a dict, a pandas series or a named tuple."""
    if hasattr(x, "_asdict"):
        x = x._asdict()
    return x.items() if hasattr(x, "items") else None


def as_number(value: Value, name: str) -> float:
    """numpy would turn a text, a date or a complex number into a float too."""
    if type(value) is float:
        return value
    if value is None or type(value).__name__ == "NAType":
        return NAN
    kind = getattr(getattr(value, "dtype", None), "kind", "f")
    if kind in REAL_KINDS and hasattr(value, "__float__") and not isinstance(value, complex):
        return float(value)
    raise TypeError(f"{name or 'the result'} must be numbers, not {type(value).__name__}")


class Result:
    """Has a line for each number, with its part and its name."""

    def __init__(self) -> None:
        self.lines: list[Line] = []
        self.numbers = array.array("d")
        # These say which element stands behind a number that goes by its position.
        self.elements: list[Line] = []

    def reply(self) -> tuple[list[Line], bytes]:
        return self.lines + self.elements, self.numbers.tobytes()

    def add(self, part: str, name: str, value: Value) -> None:
        self.numbers.append(as_number(value, name))
        self.lines.append((part, name))

    def add_under(self, part: str, name: str, x: Value) -> None:
        """Names the numbers of x: beta, or beta_1 and beta_2, or for a matrix beta_1_1 and so on."""
        if is_scalar(x):
            self.add(part, name, x)
        elif isinstance(x, Mapping):
            for key, value in x.items():
                self.add_under(part, f"{name}_{key}", value)
        elif isinstance(x, (set, frozenset)):
            raise TypeError(f"{name or 'the result'} must be numbers in an order, not a set")
        else:
            self.add_by_position(part, name, x)

    def add_by_position(self, part: str, name: str, x: Value) -> None:
        first = len(self.lines)
        labels = []
        if hasattr(x, "columns"):
            labels = [f"{row}, {column}" for row in x.index for column in x.columns]
            x = x.to_numpy()
        elif hasattr(x, "iloc"):
            labels = [str(label) for label in x.index]
        elif type(x).__name__ == "matrix":  # whose rows are matrices again
            x = x.getA()
        for i, value in enumerate(x):
            self.add_under(part, f"{name}_{i + 1}" if len(x) > 1 else name, value)
        if len(labels) > 1:
            self.elements += [("element", line[1], label) for line, label in zip(self.lines[first:], labels)]

    def add_named(self, part: str, x: Value) -> None:
        """Numbers without names get theirs from mcrun."""
        items = items_of(x)
        if items is not None:
            for name, value in items:
                self.add_under(part, str(name), value)
        elif x is not None:
            first = len(self.lines)
            self.add_under(part, "", x)
            self.lines[first:] = [(part, "")] * (len(self.lines) - first)


def of_model(returned: Value) -> Result:
    result = Result()
    if hasattr(returned, "columns") and "term" not in returned.columns:
        if len(returned) != 1:
            raise TypeError("a data frame of results needs a column term, which names its rows")
        returned = returned.iloc[0]
    items = items_of(returned)
    if items is None:
        result.add_named(NO_PART, returned)
        return result
    entries = dict(items)
    parts = [part for part in entries if part in PARTS]
    if "term" in entries:
        for part in parts:
            for term, value in zip(entries["term"], entries[part]):
                result.add(part, str(term), value)
        return result
    for part in parts:
        result.add_named(part, entries[part])
    for name, value in entries.items():
        if name not in PARTS:
            result.add_under(NO_PART, str(name), value)
    return result


def of_summary(returned: Value) -> Result:
    result = Result()
    result.add_named(NO_PART, returned)
    return result


def of_released(returned: Value) -> Result:
    if not hasattr(returned, "items") or not any(part in returned for part in RELEASED_PARTS):
        returned = {"estimate": returned}
    result = Result()
    for part, values in returned.items():
        if values is None:
            continue
        if not hasattr(values, "items"):
            raise TypeError('each number that estimate returns needs a name, as {"estimate": {"rho": 0.5}}')
        for name, value in values.items():
            result.add(part, str(name), value)
    return result


PLAIN_NUMBERS = {float, int, bool}
if HAS_NUMPY:
    PLAIN_NUMBERS.add(numpy.float64)


def flatten(returned: Value) -> tuple[list[Value], list[float]] | None:
    """Returns the outline and the numbers of a dict of numbers or of dicts of numbers. Equal outlines mean equal forms."""
    if type(returned) is not dict:
        return None
    outline: list[Value] = []
    numbers: list[float] = []
    for name, value in returned.items():
        if type(value) is dict:
            outline.append([name, *value])
            numbers += value.values()
        else:
            outline.append(name)
            numbers.append(value)
    return (outline, numbers) if PLAIN_NUMBERS.issuperset(map(type, numbers)) else None


def keeps_order(returned: dict[str, Value]) -> bool:
    """Reports whether a model's reply has the numbers in the order of flatten. It has those of the parts first."""
    is_part = [name in PARTS for name in returned]
    return "term" not in returned and is_part == sorted(is_part, reverse=True)


def has_only_texts(outline: list[Value]) -> bool:
    """Other keys can be equal and yet give different names, as 1 and 1.0 do."""
    return all(has_only_texts(item) if type(item) is list else type(item) is str for item in outline)
