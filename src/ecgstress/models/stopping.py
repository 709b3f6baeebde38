"""Which training windows are kept back to tell a network when to stop."""

import math
from typing import Literal

import numpy as np

from ecgstress.errors import InputError
from ecgstress.recording import Bools, Ints

# They should differ from the other training windows as the test windows will.
StopOn = Literal["people", "later_windows", "random_windows"]

_SHARE = 0.2
_FEWEST_PEOPLE = 5  # of fewer, one is over a fifth, and would stop the others' training at once


def stopping_windows(y: Ints, groups: np.ndarray, stop_on: StopOn, rng: np.random.Generator) -> Bools:
    """A fifth of the people, or else a fifth of each class of each person: the last, or any."""
    stopping = np.zeros(len(y), dtype=bool)
    if stop_on == "people" and len(set(groups)) >= _FEWEST_PEOPLE:
        stopping = _whole_people(y, groups, rng)
    if not stopping.any():
        for person, label in sorted(set(zip(groups, y, strict=True))):
            rows = np.flatnonzero((groups == person) & (y == label))
            if stop_on == "random_windows":
                rows = rng.permutation(rows)
            stopping[rows[math.ceil(len(rows) * (1 - _SHARE)) :]] = True
    if not stopping.any():
        raise InputError("There are too few windows to train a network: add data, or lower step_s.")
    return stopping


def _whole_people(y: Ints, groups: np.ndarray, rng: np.random.Generator) -> Bools:
    """Nobody is taken whose class would then be missing from training."""
    people = rng.permutation(np.unique(groups))
    stopping = np.zeros(len(y), dtype=bool)
    wanted = round(_SHARE * len(people))
    for person in people:
        tried = stopping | (groups == person)
        if wanted and set(y[~tried]) == set(y):
            stopping, wanted = tried, wanted - 1
    return stopping
