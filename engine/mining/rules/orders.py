"""Orders for parallel axes. Each ends with the outcome, which is the last column."""

import numpy as np

from scatterworld.engine.arrays import Floats


def by_correlation(correlations: Floats) -> list[int]:
    """An order in which the more strongly a column correlates with the outcome, the nearer it stands."""
    strengths = np.nan_to_num(np.abs(correlations[-1, :-1]))
    return [*np.argsort(strengths, kind="stable").tolist(), len(strengths)]


def chained(correlations: Floats) -> list[int]:
    """An order built leftward from the outcome, each time with the column most correlated with the last."""
    strengths = np.nan_to_num(np.abs(correlations))
    order = [len(correlations) - 1]
    while rest := [index for index in range(len(strengths)) if index not in order]:
        order.append(rest[int(strengths[order[-1], rest].argmax())])
    return order[::-1]


def by_modality(modes: list[int]) -> list[int]:
    """An order in which the more peaks a column's histogram has, the nearer it stands to the outcome."""
    return [*np.argsort(modes[:-1], kind="stable").tolist(), len(modes) - 1]
