"""When one explanation of the data is clearly better than another. Errors are one a window."""

from collections.abc import Sequence
from math import sqrt

import numpy as np

from quat_ros.identify.geometry import Array
from quat_ros.identify.series import OVERLAP

ENOUGH = 3 * OVERLAP  # windows, below which nothing is concluded


def typical(errors: Array) -> float:
    """Return a root mean square that outliers in a tenth of the windows do not move."""
    rank = int(0.85 * (len(errors) - 1))
    return sqrt(np.mean(np.minimum(errors, 1.5 * np.partition(errors, rank)[rank]) ** 2))


def weights(errors: Array) -> Array:
    """Return Cauchy's weights, for the next round of a least-squares fit."""
    return np.asarray(1.0 / (1.0 + (errors / (2.5 * np.median(errors) + 1e-12)) ** 2))


def variance(misfit: Array) -> float:
    """Return the variance of independent errors that would mislead as much as these slow ones."""
    spectrum = np.fft.rfft(misfit, 2 * len(misfit), axis=0)
    covariance = np.fft.irfft(np.abs(spectrum) ** 2, axis=0)[: len(misfit)].sum(axis=1) / len(
        misfit
    )
    positive = covariance[: max(int(np.argmax(covariance <= 0.0)), 1)]
    # Not divided among the three axes: that allows for what the fit itself has absorbed.
    return float(2.0 * positive.sum() - positive[0]) + 1e-12


def beats(errors: Array, rival: Array, margin: float) -> bool:
    """Tell whether `rival` is worse than chance, or a sensor's own faults, could make it.

    Those faults are systematic and do not average out. So however many windows there are, the
    rival has to be worse by a factor and by `margin`: throughout, or grossly for some seconds.
    """
    both = np.isfinite(errors + rival)
    if (count := int(both.sum())) < ENOUGH:
        return False
    errors, rival = errors[both], rival[both]
    usual, other = typical(errors), typical(rival)
    if other > (1.25 + 1.5 * sqrt(OVERLAP / count)) * usual + margin:
        return True
    wins = np.sum(rival > 3.0 * (errors + usual + margin))
    losses = np.sum(errors > 2.0 * rival + usual + margin)
    return bool(wins >= ENOUGH + 5 * losses and other > 0.9 * usual)


def unbeaten(errors: Sequence[Array], best: Array, margin: float) -> set[int]:
    return {n for n, rival in enumerate(errors) if not beats(best, rival, margin)}


def fits(mismatch: float, count: int) -> bool:
    """Tell whether rates agree. Unrelated ones miss by 1.4, or by less in a fit to few windows."""
    return count >= ENOUGH and mismatch < 0.5 * min(1.0, sqrt(count / (15 * OVERLAP)))


def one_axis(u: Array, v: Array) -> bool:
    """Tell whether two records of the same rates share nothing beyond one axis."""
    left, shared, right = np.linalg.svd(u.T @ v)
    aside = np.linalg.norm(u @ left[:, 1:]) * np.linalg.norm(v @ right[1:].T)
    return bool(shared[1] < 1e-4 * shared[0] or shared[1:].sum() <= 0.75 * aside)
