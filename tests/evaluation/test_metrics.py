import numpy as np
import pandas as pd
import pytest
from sklearn import metrics as reference

from ecgstress.evaluation.held_out import scores_of
from ecgstress.evaluation.metrics import pooled_metrics, probability_metrics
from ecgstress.evaluation.uncertainty import baseline_p_values, compare, intervals
from ecgstress.report.sentences import against_baselines

TWO, THREE = ("rest", "stress"), ("low", "medium", "high")


def predictions(classes, skill, windows=60, seed=0):
    """A person for each value of `skill`, which is how far the probabilities lean to the true class."""
    rng = np.random.default_rng(seed)
    y = rng.integers(len(classes), size=len(skill) * windows)
    odds = np.exp(
        rng.normal(size=(len(y), len(classes))) + np.repeat(skill, windows)[:, None] * np.eye(len(classes))[y]
    )
    return pd.DataFrame(
        odds / odds.sum(axis=1, keepdims=True), columns=[f"p_{name}" for name in classes]
    ).assign(
        subject=np.repeat(np.arange(len(skill)), windows),
        label=np.array(classes)[y],
        predicted=np.array(classes)[odds.argmax(axis=1)],
        usable=True,
    )


@pytest.mark.parametrize("classes", [TWO, THREE])
def test_metrics_agree_with_scikit_learn_and_leave_out_unusable_windows(classes):
    table = predictions(classes, [1] * 5).assign(usable=np.arange(300) >= 60)
    true, said = (pd.Index(classes).get_indexer(table[name][60:]) for name in ("label", "predicted"))
    chances, average = table.filter(like="p_")[60:].to_numpy(), "binary" if classes == TWO else "macro"
    others = [reference.recall_score(true != label, said != label) for label in range(len(classes))]
    expected = {
        "balanced_accuracy": reference.balanced_accuracy_score(true, said),
        "accuracy": reference.accuracy_score(true, said),
        "macro_f1": reference.f1_score(true, said, average="macro"),
        "kappa": reference.cohen_kappa_score(true, said),
        "precision": reference.precision_score(true, said, average=average),
        "recall": reference.recall_score(true, said, average=average),
        "f1": reference.f1_score(true, said, average=average),
        "specificity": others[1] if classes == TWO else np.mean(others),
        "auc": reference.roc_auc_score(true, chances[:, 1] if classes == TWO else chances, multi_class="ovr"),
        "coverage": 0.8,
        "n_subjects": 4,
        "n_windows": 240,
    }
    metrics = pooled_metrics(table, classes)
    assert {name: metrics[name] for name in expected} == pytest.approx(expected)


def test_calibration_error_is_the_gap_between_being_sure_and_being_right():
    y = np.repeat([1, 0], [7, 3])
    assert probability_metrics(np.tile([0.05, 0.95], (10, 1)), y)["calibration_error"] == pytest.approx(0.25)


def test_intervals_narrow_with_people_and_not_with_repeated_windows():
    def width(table):
        ends = intervals(table, TWO)
        return ends["accuracy_high"] - ends["accuracy_low"]

    few = predictions(TWO, [0, 3] * 3)
    assert width(pd.concat([few] * 5)) == pytest.approx(width(few))
    assert width(predictions(TWO, [0, 3] * 12)) < 0.7 * width(few)


@pytest.mark.parametrize("people", [2, 4, 8])
def test_the_interval_covers_the_truth_95_times_in_100(people):
    rng = np.random.default_rng(0)
    everybody = predictions(TWO, rng.exponential(1, 300), windows=40)
    truth, covered = pooled_metrics(everybody, TWO)["balanced_accuracy"], []
    for _ in range(100):
        ends = intervals(everybody[everybody["subject"].isin(rng.choice(300, people, replace=False))], TWO)
        covered.append(ends["balanced_accuracy_low"] <= truth <= ends["balanced_accuracy_high"])
    assert np.mean(covered) >= 0.92


def test_one_person_gives_no_interval_but_the_whole_range():
    ends = intervals(predictions(TWO, [1]), TWO)
    assert (ends["auc_low"], ends["auc_high"], ends["kappa_low"]) == (0, 1, -1)


def verdict(skill, heart_rate_skill):
    table = predictions(TWO, skill, 400).assign(
        heart_rate_alone=predictions(TWO, heart_rate_skill, 400)["predicted"]
    )
    return against_baselines(
        scores_of(table.assign(unsmoothed="rest"), TWO, whole_people=False) | baseline_p_values(table)
    )


def test_above_the_baselines_comes_from_a_paired_test():
    skill = np.linspace(0.3, 3, 10)
    assert "above chance (p = 0.002) and above heart rate alone (p = 0.002)" in verdict(skill + 0.2, skill)
    assert "below heart rate alone" in verdict(skill, skill + 0.2)
    # The model's interval lies above heart rate alone, but four people gain a lot and six lose.
    assert "not clearly different from heart rate" in verdict([2] * 10, [-1] * 4 + [5] * 6)
    assert "cannot be tested" in verdict([3] * 4, [0] * 4)


def test_a_constant_answer_is_not_above_chance_where_most_people_have_that_one_class():
    table = pd.DataFrame({"subject": range(20), "label": ["rest"] * 17 + ["stress"] * 3, "usable": True})
    table = table.assign(predicted="rest", heart_rate_alone="rest")
    assert baseline_p_values(table)["majority_p_value"] > 0.9


def test_the_paired_test_finds_a_steady_gain_among_people_who_differ():
    skill = np.linspace(0, 2, 10)
    first, again, better = (
        predictions(TWO, skill + gain, 400, seed) for seed, gain in enumerate((0, 0, 0.5))
    )
    gain, none = compare(first, better), compare(first, again)
    assert gain.p_value == pytest.approx(2 / 2**10)
    assert 0 < gain.low < gain.difference < gain.high
    assert none.p_value > 0.05
