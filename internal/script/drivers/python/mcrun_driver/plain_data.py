"""Data as plain numbers, which is how they go to another language and come from one. Matrices go by column."""

from __future__ import annotations

import array
import importlib
import importlib.util
import math
from collections.abc import Mapping
from typing import Callable, NamedTuple

from .common import HAS_NUMPY, NAN, Line, Value

if HAS_NUMPY:
    import numpy

REAL_KINDS = "fiub"


class Item(NamedTuple):
    """A vector, a matrix or an array."""

    numbers: bytes
    extents: tuple[int, ...]
    is_logical: bool


def is_scalar(x: Value) -> bool:
    return type(x) is float or isinstance(x, str) or not hasattr(x, "__len__") or getattr(x, "ndim", 1) == 0


def item_of(values: Value, what: str) -> Item:
    try:
        item = convert(values)
    except TypeError:
        raise TypeError(f"{what} must be numbers") from None
    is_one_column = math.prod(item.extents) == item.extents[0]
    return item._replace(extents=item.extents[:1]) if is_one_column else item


def convert(values: Value) -> Item:
    if isinstance(values, (str, bytes, Mapping, set)) or hasattr(values, "categories") or hasattr(values, "cat"):
        raise TypeError
    if not hasattr(values, "__len__") and hasattr(values, "__iter__"):
        values = list(values)
    if is_scalar(values):
        values = [values.item() if hasattr(values, "item") else values]
    if hasattr(values, "columns"):
        values = values.to_numpy()
    kind = getattr(getattr(values, "dtype", None), "kind", "O")
    if kind in REAL_KINDS and hasattr(values, "to_numpy"):
        values = values.to_numpy(dtype=float, na_value=NAN)
    if kind in REAL_KINDS and HAS_NUMPY and isinstance(values, numpy.ndarray):
        numbers: Value = values.astype("=f8")
        if hasattr(numbers, "filled"):  # a masked array
            numbers = numbers.filled(NAN)
        return Item(numbers.tobytes(order="F"), values.shape, kind == "b")
    return convert_list(list(values))


def convert_list(values: list[Value]) -> Item:
    extents: tuple[int, ...] = (len(values),)
    if values and not is_scalar(values[0]):
        widths = {len(row) for row in values}
        if len(widths) > 1:
            raise TypeError
        extents += (widths.pop(),)
        values = [value for column in zip(*values) for value in column]
    is_logical = len(values) > 0 and all(isinstance(value, bool) for value in values)
    return Item(array.array("d", [NAN if value is None else value for value in values]).tobytes(), extents, is_logical)


def line_of(item: Item, name: str) -> Line:
    kind = "logical" if item.is_logical else "real"
    return ("item", f"{kind} {','.join(map(str, item.extents))} {name}")


def to_items(data: Value) -> tuple[list[tuple[str, Item]], list[Line]]:
    """Returns the items that are numbers, with their names, and a line for each other one."""
    if not isinstance(data, Mapping) and not hasattr(data, "columns"):
        return [("", item_of(data, "what generate returns, unless it is a dict of vectors and matrices,"))], []
    items = []
    omitted: list[Line] = []
    for name in data:
        try:
            items.append((str(name), item_of(data[name], f"the column {name}")))
        except TypeError as refusal:
            omitted.append(("omitted", str(refusal)))
    return items, omitted


def is_table_of(items: list[tuple[str, Item]], rows: int) -> bool:
    """Takes any number of rows for 0."""
    extents = {item.extents for _, item in items}
    return len(extents) == 1 and (extents == {(rows,)} or rows == 0 and len(extents.pop()) == 1)


def copier_of_real_numbers(items: list[tuple[str, Item]]) -> Callable[[], Value]:
    data = from_numbers({name: item._replace(is_logical=False) for name, item in items})
    if isinstance(data, dict):
        return lambda: {name: values.copy() for name, values in data.items()}
    return lambda: data.copy()


def values_of(item: Item) -> Value:
    """Without numpy, a vector is a list, and a matrix is a list of rows."""
    if HAS_NUMPY:
        values = numpy.frombuffer(item.numbers).reshape(item.extents, order="F").copy()
        return values != 0 if item.is_logical and not numpy.isnan(values).any() else values
    flat: list[Value] = array.array("d", item.numbers).tolist()
    if item.is_logical and not any(map(math.isnan, flat)):
        flat = [value != 0 for value in flat]
    return nested(flat, item.extents)


def nested(flat: list[Value], extents: tuple[int, ...]) -> list[Value]:
    if len(extents) == 1:
        return flat
    return [nested(flat[i::extents[0]], extents[1:]) for i in range(extents[0])]


def read_items(lines: list[str], pipe: Value) -> dict[str, Item]:
    """Takes the lines that line_of writes, less their tags."""
    items = {}
    for line in lines:
        kind, spelled, name = line.split(" ", 2)
        extents = tuple(map(int, spelled.split(",")))
        items[name] = Item(pipe.read(8 * math.prod(extents)), extents, kind == "logical")
    return items


def from_numbers(items: dict[str, Item]) -> Value:
    """R has no scalars, so a single number beside longer vectors becomes one."""
    if "" in items:
        return values_of(items[""])
    is_table = len({item.extents for item in items.values()}) == 1
    data = {}
    for name, item in items.items():
        values = values_of(item)
        data[name] = values[0] if item.extents == (1,) and not is_table else values
    return data


def as_frame(columns: dict[str, Value]) -> Value:
    return importlib.import_module("pandas").DataFrame(columns) if importlib.util.find_spec("pandas") else columns


def prediction_to_numbers(x: Value) -> tuple[list[Line], bytes]:
    try:
        item = convert(x)
    except TypeError:
        raise TypeError("what predict_ahead returns must be numbers, or equally long paths of numbers") from None
    lines: list[Line] = [("columns", str(item.extents[1]))] if len(item.extents) > 1 else []
    return lines, item.numbers
