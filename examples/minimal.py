"""The smallest study in Python. mcrun seeds random and numpy before each call."""

from __future__ import annotations

import random
import statistics


def generate(condition: dict[str, float]) -> list[float]:
    """Draws one data set. The condition has the study's factors and parameters."""
    return [random.gauss(condition["mu"], 1) for _ in range(int(condition["n"]))]


def analyse(condition: dict[str, float], data: list[float]) -> dict[str, dict[str, float]]:
    """Returns named estimates. It may add std_error, lower, upper and p_value."""
    std_error = statistics.stdev(data) / len(data) ** 0.5
    return {"estimate": {"mu": statistics.fmean(data)}, "std_error": {"mu": std_error}}
