"""An AR(1) and its least-squares estimate. mcrun has seeded random, and numpy if it is there."""

from __future__ import annotations

import math
import random
from collections.abc import Sequence


def generate(condition: dict[str, float]) -> list[float]:
    rho = condition["rho"]
    y = [random.gauss(0, 1) / math.sqrt(1 - rho**2)]
    while len(y) < condition["n"]:
        y.append(rho * y[-1] + random.gauss(0, 1))
    return y


def analyse(condition: dict[str, float], data: Sequence[float]) -> dict[str, dict[str, float]]:
    x, y = centred(data[:-1]), centred(data[1:])
    squares = sum(v * v for v in x)
    rho = sum(a * b for a, b in zip(x, y)) / squares
    error = math.sqrt(sum((b - rho * a) ** 2 for a, b in zip(x, y)) / (len(x) - 2) / squares)
    return {
        "estimate": {"rho": rho},
        "std_error": {"rho": error},
        "p_value": {"no_autocorrelation": math.erfc(abs(rho / error) / math.sqrt(2))},
    }


def centred(values: Sequence[float]) -> list[float]:
    mean = float(sum(values)) / len(values)
    return [float(v) - mean for v in values]
