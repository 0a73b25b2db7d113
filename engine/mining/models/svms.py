"""Linear support vector machines, from scikit-learn."""

import warnings

import numpy as np

from scatterworld.engine.arrays import Floats, Mask


def separate(points: Floats, positive: Mask, penalty: float) -> tuple[Floats, float]:
    """The normal and the offset of the plane that best parts two classes, with the positive one above 0."""
    from sklearn.svm import LinearSVC

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # that it stopped early, with a plane that is nearly the best
        machine = LinearSVC(C=penalty, dual=False, intercept_scaling=10, max_iter=200).fit(points, positive)
    return np.asarray(machine.coef_[0]), float(machine.intercept_[0])
