import numpy as np
import pytest

from ecgstress import InputError, Recording
from ecgstress.datasets.base import LabelledRecording, Stretch
from ecgstress.datasets.cohort import Cohort, Item, check_trainable, gather, merge_twins
from ecgstress.datasets.order import order_note
from ecgstress.datasets.study import Study
from tests.helpers import ecg


def item(subject, recording_id, *labels, start_s=0):
    stretches = tuple(Stretch(start_s + i, start_s + i + 1, label) for i, label in enumerate(labels))
    return Item(subject, f"{subject}-{recording_id}", recording_id, stretches, fingerprint=recording_id)


def test_people_who_share_a_recording_become_one_and_it_counts_once():
    items = (
        item("a", "1", "rest"),
        item("b", "2", "stress"),
        item("b", "1", "rest"),
        item("c", "2", "rest", start_s=5),
        item("d", "3", "rest"),
    )
    cohort = merge_twins(Cohort("x", items))
    assert [(each.subject, each.name) for each in cohort.items] == [
        ("a", "a-1"),
        ("a", "b-2"),
        ("a", "c-2"),
        ("d", "d-3"),
    ]
    assert [exclusion.name for exclusion in cohort.exclusions] == ["b-1"]
    assert "one person" in cohort.notes[0]


@pytest.mark.parametrize(
    ("orders", "warned"),
    [
        (["rss", "rs", "rrs", "s"], "'r' before 's', in 3 of 3"),
        (["sr"] * 9 + ["rs"], "'s' before 'r', in 9 of 10"),
        (["rs", "sr", "rs"], None),
        (["rsr"] * 3, None),
        (["r", "s", "r", "s"], None),
    ],
)
def test_classes_that_come_in_one_order_get_a_warning(orders, warned):
    note = order_note(Cohort("x", tuple(item(str(n), str(n), *order) for n, order in enumerate(orders))))
    assert warned in note if warned else note is None


@pytest.mark.parametrize(("table", "warned"), [("study_neutral.csv", True), ("study.csv", False)])
def test_the_order_of_a_real_study_is_that_of_its_table(data, table, warned):
    cohort = gather("swell", Study(path=data / "swell" / table).load(), Recording.content_hash)
    assert bool(order_note(cohort)) == warned


def test_classes_run_from_calm_to_tense():
    assert Cohort("x", (item("a", "1", "high", "low", "medium"),)).classes == ("low", "medium", "high")


@pytest.mark.parametrize(
    ("items", "words"),
    [
        ([item("a", "1", "rest", "stress")], "two or more"),
        ([item("a", "1", "rest"), item("b", "2", "rest")], "two classes"),
        (
            [item("a", "1", "rest", "stress"), item("b", "2", "rest")],
            "only one person has the label 'stress'",
        ),
    ],
)
def test_a_cohort_that_cannot_be_tested_on_unseen_people_is_refused(items, words):
    with pytest.raises(InputError, match=words):
        check_trainable(Cohort("x", tuple(items)), "study.csv")


def test_a_copy_in_another_unit_is_found_but_two_flat_lines_are_not_twins():
    signals = {"a": ecg().signal, "b": 512 - 200 * ecg().signal, "c": np.zeros(999), "d": np.zeros(999)}
    entries = [
        LabelledRecording(name, name, Recording(signal, 250), (Stretch(0, 1, "rest"),))
        for name, signal in signals.items()
    ]
    assert list(merge_twins(gather("x", entries, Recording.content_hash)).labels_by_subject) == [
        "a",
        "c",
        "d",
    ]
