"""The score by which a sweep compares its trials. None gains by answering less, or by smoothing longer."""

from collections import defaultdict
from collections.abc import Sequence

import pandas as pd

from ecgstress.datasets.base import Stretch


def ranking_score(
    predictions: pd.DataFrame, stretches: Sequence[Stretch], window_s: float, *, whole_people: bool
) -> float:
    """Balanced accuracy over all labelled time, of which the part without an answer counts as wrong.

    That is the unusable windows, and the stretches that are too short to hold a window.
    """
    labelled_s: dict[str, float] = defaultdict(float)
    windowed_s: dict[str, float] = defaultdict(float)
    for stretch in stretches:
        labelled_s[stretch.label] += stretch.end_s - stretch.start_s
        if stretch.end_s - stretch.start_s >= window_s - 1e-6:
            windowed_s[stretch.label] += stretch.end_s - stretch.start_s
    recalls = _is_right(predictions, whole_people).groupby(predictions["label"]).mean()
    shares = pd.Series({label: windowed_s[label] / total_s for label, total_s in labelled_s.items()})
    return float((recalls * shares).fillna(0).mean())


def scores_by_person(predictions: pd.DataFrame, *, whole_people: bool) -> dict[str, float]:
    """Each person's balanced accuracy, with unusable windows as wrong."""
    recalls = (
        _is_right(predictions, whole_people).groupby([predictions["subject"], predictions["label"]]).mean()
    )
    return {str(person): float(score) for person, score in recalls.groupby("subject").mean().items()}


def _is_right(predictions: pd.DataFrame, whole_people: bool) -> pd.Series:
    """Smoothing counts only where it meets a change of label: without one, longer is always better."""
    meets_a_change = predictions.groupby("subject")["label"].transform("nunique") > 1
    answers = predictions["predicted"].where(meets_a_change & whole_people, predictions["unsmoothed"])
    return answers == predictions["label"]
