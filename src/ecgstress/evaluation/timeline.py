"""A person's recordings as one timeline, on which answers are smoothed without regard to labels."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from ecgstress.evaluation.examples import Examples
from ecgstress.inference.smoothing import smooth
from ecgstress.recording import Floats

_SLACK_S = 1e-6


@dataclass(frozen=True, eq=False)
class Smoothing:
    smoothing_s: float
    windows: Examples  # all that `predict` would answer, in labelled time or not; they carry no label
    window_s: float
    step_s: float

    def context(self, test: Examples, train: Examples) -> Examples:
        """The windows besides the test windows that the smoother would meet on its way to them.

        Any that overlap a training window are left out: the model may know their label by heart.
        """
        table = self.windows.table
        wanted = np.zeros(len(table), dtype=bool)
        for person, own in test.table.groupby("subject"):
            rows = np.flatnonzero(table["subject"] == person)
            times_s = table["timeline_s"].to_numpy()[rows]
            since_test_s, until_test_s = _gaps_s(times_s, own["timeline_s"])
            trained_s = train.table.loc[train.table["subject"] == person, "timeline_s"]
            in_reach = until_test_s <= self.smoothing_s + _SLACK_S
            is_tested = np.minimum(since_test_s, until_test_s) <= self.step_s / 2 + _SLACK_S
            is_trained = np.minimum(*_gaps_s(times_s, trained_s)) < self.window_s - _SLACK_S
            wanted[rows] = in_reach & ~is_tested & ~is_trained
        return self.windows.take(wanted)

    def apply(self, test: Examples, of_test: Floats, context: Examples, of_context: Floats) -> Floats:
        """The probabilities of the test windows, smoothed among those of their context."""
        table = pd.concat([each.table[["subject", "timeline_s"]] for each in (test, context)])
        probabilities, times_s = np.r_[of_test, of_context], table["timeline_s"].to_numpy()
        for own in table.groupby("subject").indices.values():
            rows = own[np.argsort(times_s[own], kind="stable")]
            probabilities[rows] = smooth(probabilities[rows], times_s[rows], self.smoothing_s)
        return probabilities[: len(test)]


def change_metrics(predictions: pd.DataFrame) -> dict[str, float]:
    """How the answers follow changes of label, for people who were tested from start to end.

    A delay runs from the start of the first window of the new label to the end of the first that is answered
    with it. A change that is never followed counts with the whole time for which its label lasts.
    """
    delays_s, missed = [], 0
    for _, own in predictions.sort_values("timeline_s").groupby("subject"):
        labels, starts_s = own["label"].to_numpy(), own["timeline_s"].to_numpy()
        ends_s = starts_s + (own["end_s"] - own["start_s"]).to_numpy()
        right = labels == own["predicted"].to_numpy()
        changes = np.flatnonzero(labels[1:] != labels[:-1]) + 1
        for first, stop in pairwise([*changes, len(own)]):
            hits = first + np.flatnonzero(right[first:stop])
            delays_s.append(ends_s[hits[0] if len(hits) else stop - 1] - starts_s[first])
            missed += not len(hits)
    if not delays_s:
        return {"n_changes": 0}
    return {
        "n_changes": len(delays_s),
        "n_changes_missed": missed,
        "change_delay_s": float(np.mean(delays_s)),
    }


def _gaps_s(times_s: Floats, marks_s: pd.Series) -> tuple[Floats, Floats]:
    """For each time, how long since the last mark and until the next."""
    bounds_s = np.r_[-np.inf, np.sort(marks_s.to_numpy()), np.inf]
    after = np.searchsorted(bounds_s, times_s)
    return times_s - bounds_s[after - 1], bounds_s[after] - times_s
