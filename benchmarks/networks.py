"""What the networks' options do on unseen people, and what limits them under the split of their paper."""

import numpy as np
import pandas as pd

from benchmarks.cohorts import cohort
from benchmarks.harness import run_sections, show
from ecgstress.evaluation.uncertainty import compare

_OPTIONS = {
    "None": "",
    "Another seed": "model.random_state=1",
    "`schedule=cosine`": "model.schedule=cosine",
    "`augment_gain=0.3`": "model.augment_gain=0.3",
    "`augment_shift_s=0.4`": "model.augment_shift_s=0.4",
    "`augment_noise=0.3`": "model.augment_noise=0.3",
    "`augment_wander=0.5`": "model.augment_wander=0.5",
}
_OPTIONS["All five"] = " ".join(list(_OPTIONS.values())[2:])
_BRIEF = "model=cnn_1d model.max_epochs=10 model.patience=3"
_PAPER = (
    "model=cnn_1d calibration_s=60 protocol.max_folds=4 model.schedule=cosine "
    "model.max_epochs=60 model.patience=60"
)
_SHOWN_EPOCHS = (1, 3, 10, 30, 60)


def options(data):
    """Balanced accuracy, and the p of a paired test against the plain network."""
    columns = {}
    for name in ("tsst", "eegmat"):
        with cohort(data, name) as bench:
            plain, *others = (bench.validate(f"{_BRIEF} {words}") for words in _OPTIONS.values())
        columns[f"`{name}`"] = [
            f"{plain.metrics['balanced_accuracy']:.3f}",
            *(
                f"{each.metrics['balanced_accuracy']:.3f} "
                f"(p = {compare(plain.predictions, each.predictions).p_value:.2f})"
                for each in others
            ),
            f"{plain.metrics['heart_rate_balanced_accuracy']:.3f}",
        ]
    show(["Option", *columns], zip([*_OPTIONS, "Heart rate alone"], *columns.values(), strict=True))


def curve(data):
    """Accuracy after each epoch, when the folds are of whole segments and when they are of windows."""
    with cohort(data, "drivedb") as bench:
        segments, windows = (_answers(bench, protocol) for protocol in ("shuffled_segments", "shuffled"))
    tested = segments[segments["tested"]]
    rows = {
        "Training segments": segments[~segments["tested"]],
        "Test segments": tested,
        "Of those, driving": tested[tested["label"] == "stress"],
        "Of those, rest": tested[tested["label"] == "rest"],
        "Test windows, when windows are shuffled": windows[windows["tested"]],
    }
    show(
        ["Epochs", *_SHOWN_EPOCHS],
        [[name, *own.groupby("epoch")["right"].mean().map("{:.3f}".format)] for name, own in rows.items()],
    )
    last = tested[tested["epoch"] == _SHOWN_EPOCHS[-1]].groupby(["subject", "stretch", "label"])["right"]
    show(["Drive", "Segment", "Label", "Accuracy"], [[*key, f"{own.mean():.2f}"] for key, own in last])


def _answers(bench, protocol):
    config = bench.config(f"protocol={protocol} {_PAPER}")
    examples = bench.scorer.examples(config)
    splits = config.protocol.splits(examples, bench.scorer.cohort.labels_by_subject, config.seed)
    usable = examples.table["usable"].to_numpy()
    return pd.concat(_answers_by_epoch(config, examples.usable(), split.test[usable]) for split in splits)


def _answers_by_epoch(config, examples, tested):
    network, tables = config.model.build(seed=config.seed, rate_hz=config.inputs.signal.rate_hz), []

    def answer(epoch, _):
        if epoch in _SHOWN_EPOCHS:
            right = np.argmax(network.predict_proba(examples.x), axis=1) == examples.y
            tables.append(examples.table.assign(epoch=epoch, tested=tested, right=right))

    train = examples.take(~tested)
    network.fit(train.x, train.y, train.subjects, on_epoch=answer, stop_on=config.protocol.stop_on)
    return pd.concat(tables)


if __name__ == "__main__":
    run_sections(__doc__, {"options": options, "curve": curve})
