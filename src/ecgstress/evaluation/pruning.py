"""When a trial is so far behind that the rest of its folds can be spared."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from scipy.special import stdtrit

_FEWEST_PEOPLE = 4
_P_VALUE = 0.05
_FEWEST_EPOCHS = 2
_FEWEST_NETWORKS = 3


def is_behind(scores: Mapping[str, float], best_scores: Mapping[str, float]) -> bool:
    """Whether the people scored so far did worse than in the best trial, by a one-sided paired t test.

    People differ far more than settings do, so only a comparison within each person says much this early.
    """
    differences = np.array([score - best_scores[key] for key, score in scores.items() if key in best_scores])
    count = len(differences)
    if count < _FEWEST_PEOPLE:
        return False
    reach = stdtrit(count - 1, 1 - _P_VALUE) * differences.std(ddof=1) / math.sqrt(count)
    return bool(differences.mean() + reach < 0)


def is_hopeless(losses: Sequence[float], finished: Sequence[Sequence[float]]) -> bool:
    """Whether a network's held-out loss is worse than that of every finished one after as many epochs."""
    if len(losses) < _FEWEST_EPOCHS or len(finished) < _FEWEST_NETWORKS:
        return False
    return min(losses) > max(min(theirs[: len(losses)]) for theirs in finished)
