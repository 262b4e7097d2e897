"""The plane in which a set's rankings lie furthest apart, and a test of it on unseen maps."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from thiefbench_csolvers.problem.instance import Floats
from thiefbench_registry.analysis.classes import ranking_classes
from thiefbench_registry.analysis.figures import numbers, principal_components, ranked
from thiefbench_registry.exports.files import feature_columns
from thiefbench_registry.exports.folds import assign_folds
from thiefbench_registry.query.view import View

_Codes = NDArray[np.intp]

# The variance of a column of ranks. With hundreds of features, an unshrunk fit separates anything.
_SHRINKAGE = 1 / 12
_SIGNIFICANT = 2.33  # The normal quantile for a one-sided test at 1 %.


@dataclass(frozen=True)
class Accuracy:
    """How often a point's class is the most common among its neighbours in the plane.

    Attributes:
        fitted: In the plane that is drawn, which was fitted to these same points.
        unseen: With each fold left out of the fit and of the neighbours.
        guessing: The share of the most common class.
        holds: Whether `unseen` is significantly above `guessing`.
    """

    fitted: float
    unseen: float
    guessing: float
    holds: bool


@dataclass(frozen=True)
class Plane:
    """Records as points in a plane.

    Attributes:
        columns: How many features were defined throughout and not constant.
        leading: For each axis, the feature that rises most closely with it; None if it is flat.
        accuracy: None if there is nothing to separate, or no second fold to test on.
        held_out: What the folds keep apart: maps, or instances if all have one map.
    """

    points: Floats
    columns: int
    leading: tuple[str | None, ...]
    accuracy: Accuracy | None
    held_out: str

    @property
    def verdict(self) -> tuple[str, ...]:
        """A statement for the reader, and then the figures behind it, if there are any."""
        if (found := self.accuracy) is None:
            return ("Too few rankings or instances to test a separation",)
        gain = "Better" if found.holds else "Not clearly better"
        return (
            f"{gain} than guessing on unseen {self.held_out}",
            f"{found.unseen:.0%} right on those, {found.guessing:.0%} by guessing, "
            f"{found.fitted:.0%} as drawn",
        )


def ranking_space(view: View, prefix: str = "") -> Plane:
    """Separates the rankings in their classes, by the features with this `prefix`."""
    names = [name for name in feature_columns(view) if name.startswith(prefix)]
    table, kept = ranked(numbers(view, names))
    names = [names[column] for column in kept]
    classes = _codes(ranking_classes(view.counted_rankings()))
    ids, maps, folds = view.values("id"), view.values("map_id"), assign_folds(view)
    by_map = all(maps) and len(set(maps)) > 1
    separating = _discriminants(table, classes)
    # Two classes need only one axis. The other then shows what else varies most.
    basis = np.linalg.qr(separating).Q
    rest = principal_components(table - table @ basis @ basis.T)
    points = np.column_stack((table @ separating, rest))[:, :2]
    leading: list[str | None] = []
    for axis in points.T:
        if np.ptp(axis) < 1e-9:
            axis[:] = 0
            leading.append(None)
            continue
        # Rounded, so that the last bits do not choose among equals.
        correlations = (axis @ table / np.linalg.norm(table, axis=0) / np.linalg.norm(axis)).round(
            9
        )
        closest = int(np.abs(correlations).argmax())
        axis *= np.sign(correlations[closest])
        leading.append(names[closest])
    dealt, accuracy = np.array([folds[key] for key in ids]), None
    if names and classes.any() and np.ptp(dealt):
        accuracy = _accuracy(table, classes, dealt, _codes(maps if by_map else ids))
    return Plane(points, len(names), tuple(leading), accuracy, "maps" if by_map else "instances")


def _codes(labels: Sequence[str]) -> _Codes:
    return np.unique(labels, return_inverse=True)[1]


def _discriminants(table: Floats, classes: _Codes) -> Floats:
    """Up to two linear discriminants, with ridge shrinkage, as columns of weights."""
    members = classes[:, None] == np.unique(classes)
    centred = table - table.mean(axis=0)
    between = centred.T @ (members / np.sqrt(members.sum(axis=0)))
    scatter = centred.T @ centred + _SHRINKAGE * len(table) * np.eye(table.shape[1])
    weights = np.linalg.solve(scatter, between)
    strengths, mixtures = np.linalg.eigh(between.T @ weights)
    found: Floats = weights @ mixtures[:, strengths > 1e-9][:, ::-1][:, :2]
    return found


def _accuracy(table: Floats, classes: _Codes, folds: _Codes, groups: _Codes) -> Accuracy:
    right = np.zeros(len(table))
    for fold in np.unique(folds):
        own = folds == fold
        right[own] = _predict(table[~own], classes[~own], table[own]) == classes[own]
    guessed = classes == np.bincount(classes).argmax()
    # A sign-flip test, in its normal approximation. A map's instances count as one observation.
    gains = np.bincount(groups, right - guessed)
    holds = bool(gains.sum() > _SIGNIFICANT * np.linalg.norm(gains))
    fitted = np.mean(_predict(table, classes, table) == classes)
    return Accuracy(float(fitted), float(right.mean()), float(guessed.mean()), holds)


def _predict(known: Floats, classes: _Codes, asked: Floats) -> _Codes:
    """The most common class among the √n nearest of the n known points, in their plane."""
    weights = _discriminants(known, classes)
    if not weights.size:
        return np.full(len(asked), np.bincount(classes).argmax())
    count = round(len(known) ** 0.5)
    nearest = np.reshape(KDTree(known @ weights).query(asked @ weights, count)[1], (-1, count))
    return np.array([np.bincount(row).argmax() for row in classes[nearest]])
