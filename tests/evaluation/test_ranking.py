import pandas as pd
import pytest

from ecgstress.datasets.base import Stretch
from ecgstress.evaluation.pruning import is_behind, is_hopeless
from ecgstress.evaluation.ranking import ranking_score

STRETCHES = [Stretch(0, 100, "r"), Stretch(100, 200, "s")]


def score(predicted, unsmoothed=None, subjects="aaaaaaaa", stretches=STRETCHES):
    columns = {
        "subject": subjects,
        "label": "rrrrssss",
        "predicted": predicted,
        "unsmoothed": unsmoothed or predicted,
    }
    table = pd.DataFrame({name: list(letters) for name, letters in columns.items()})
    return ranking_score(table, stretches, 30, whole_people=True)


def test_a_window_without_an_answer_counts_as_wrong():
    assert score("rrrsrsss") == score("rrr??sss") == 0.75


def test_so_does_a_stretch_that_no_window_fits():
    short = [Stretch(200 + 25 * i, 225 + 25 * i, "s") for i in range(4)]
    assert score("rrrrssss", stretches=STRETCHES + short) == pytest.approx(0.75)


def test_smoothing_earns_nothing_in_people_whose_label_never_changes():
    assert score("rrrrssss", unsmoothed="rsrssrsr") == 1
    assert score("rrrrssss", unsmoothed="rsrssrsr", subjects="aaaabbbb") == 0.5


def test_a_trial_is_behind_only_when_several_people_agree():
    best = dict(enumerate([0.9, 0.5, 0.7, 0.6, 0.8]))
    assert not is_behind({0: 0.1}, best)
    assert not is_behind(dict(enumerate([0.4, 0.6, 0.7, 0.7])), best)
    assert is_behind(dict(enumerate([0.85, 0.46, 0.64, 0.56])), best)


def test_a_network_is_hopeless_only_when_it_is_worse_than_all_others():
    finished = [[0.7, 0.5, 0.2], [0.7, 0.6, 0.3], [0.65]]
    assert not is_hopeless([0.9], finished)
    assert not is_hopeless([0.9, 0.62], finished)
    assert is_hopeless([0.9, 0.7], finished)
