"""Whether the statistics hold on real people: the coverage of intervals, and what pruning loses and saves."""

import contextlib
import io
import itertools
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.harness import run_sections, show
from ecgstress.evaluation.metrics import per_person, pooled_metrics
from ecgstress.evaluation.pruning import is_behind, is_hopeless
from ecgstress.evaluation.uncertainty import difference_interval, intervals
from ecgstress.experiment.config import configure
from ecgstress.experiment.loading import read_dataset
from ecgstress.experiment.overrides import parse
from ecgstress.experiment.scoring import Scorer
from ecgstress.experiment.store import Store

_COHORTS = ("tsst", "gudb-beats", "eegmat", "pilots")
_PEOPLE = (2, 4, 8, 16)
_DRAWS = 300
_ORDERS = 500
_STARTUP_TRIALS = configure({"sweep": "optuna"}).sweep.n_startup_trials
_ON_FEATURES = [
    f"model={model} window_s={window_s} features={features} step_s=10"
    for model, window_s, features in itertools.product(
        ("logistic_regression model.C=0.001", "logistic_regression model.C=1", "lda", "gaussian_nb", "knn",
         "decision_tree model.max_depth=3"),
        (20, 40),
        ("hrv_time", "hrv+rate_trend"),
    )
]  # fmt: skip
_NETWORKS = [
    f"model=cnn_1d model.learning_rate={rate} model.dropout={dropout} step_s=9 "
    "model.max_epochs=5 model.windows_per_epoch=512 protocol.max_folds=4"
    for rate, dropout in itertools.product((1e-5, 1e-4, 3e-4, 1e-3, 3e-3, 3e-2), (0.1, 0.3, 0.5))
]


@contextlib.contextmanager
def cohort(data, name):
    """Settings -> their cross-validation on this cohort."""
    study = {"dataset": "study", "dataset.path": str(data / name / "study.csv")}
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stderr(io.StringIO()):
        store = Store(Path(folder))
        scorer = Scorer(read_dataset(configure(study), store), store)

        def validate(words, watcher=None):
            config = configure(study | parse(words.split())[0])
            scorer.examples(config)  # features are cached, and pruning spares none of that work
            if watcher:
                watcher.start()
            return scorer.trial(config, config.protocol, curve=False, watcher=watcher)

        yield validate


def coverage(data):
    """A cohort stands for the population. People are drawn from it with replacement."""
    rng, rows = np.random.default_rng(0), []
    for name in _COHORTS:
        with cohort(data, name) as validate:
            for calibration_s in (0, 60):
                table = validate(f"model=logistic_regression calibration_s={calibration_s}").predictions
                rows += [_covered(table[table["usable"]], count, rng) for count in _PEOPLE]
    shares = pd.DataFrame(rows).groupby("people")
    mean, least = shares.mean(), shares.min()
    show(
        ["Covered: mean (lowest cohort)", *(f"{count} people" for count in _PEOPLE)],
        [[name, *(f"{mean[name][n]:.0%} ({least[name][n]:.0%})" for n in _PEOPLE)] for name in mean],
    )


def _covered(table, count, rng):
    classes = ("rest", "stress")
    truth = pooled_metrics(table, classes)
    people = list(table.groupby("subject").indices.values())
    by_heart_rate = table.assign(predicted=table["heart_rate_alone"])
    gains = np.subtract(*(per_person(each, classes)["balanced_accuracy"] for each in (table, by_heart_rate)))
    hits = []
    for drawn in rng.integers(len(people), size=(_DRAWS, count)):
        names = np.repeat(np.arange(count), [len(people[i]) for i in drawn])
        ends = intervals(
            table.iloc[np.concatenate([people[i] for i in drawn])].assign(subject=names), classes
        )
        low, high = difference_interval(gains.to_numpy()[drawn])
        hits.append(
            {
                name: ends[f"{name}_low"] <= value <= ends[f"{name}_high"]
                for name, value in truth.items()
                if f"{name}_low" in ends
            }
            | {"difference in `compare`": low <= gains.mean() <= high}
        )
    return {"people": count, **pd.DataFrame(hits).mean()}


class Recorder:
    """All that a pruner would have been told of a trial, with the time of each report."""

    def start(self):
        self.started_s, self.epochs, self.folds = time.process_time(), [], []

    def elapsed_s(self):
        return time.process_time() - self.started_s

    def epoch(self, number, held_out_loss):
        if not self.folds:
            self.epochs.append((self.elapsed_s(), held_out_loss))

    def fold(self, scores_by_person):
        earlier = self.folds[-1][1] if self.folds else {}
        self.folds.append((self.elapsed_s(), earlier | scores_by_person))

    def pruned_at_s(self, finished):
        """None if it would have run to its end."""
        losses = [loss for _, loss in self.epochs]
        others = [[loss for _, loss in each.epochs] for each in finished]
        for count, (time_s, _) in enumerate(self.epochs, 1):
            if is_hopeless(losses[:count], others):
                return time_s
        best_scores = max(finished, key=lambda each: each.score).folds[-1][1]
        return next((time_s for time_s, scores in self.folds if is_behind(scores, best_scores)), None)


def pruning(data):
    """Every setting runs to its end once. Sweeps that meet them in random orders are then replayed."""
    rows = []
    for name, settings in [*((name, _ON_FEATURES) for name in _COHORTS), ("tsst", _NETWORKS)]:
        trials = [Recorder() for _ in settings]
        with cohort(data, name) as validate:
            for trial, words in zip(trials, settings, strict=True):
                trial.score = validate(words, trial).metrics["ranking_score"]
                trial.total_s = trial.elapsed_s()
        rng = np.random.default_rng(0)
        lost, saved = np.transpose([_replay(rng.permutation(trials)) for _ in range(_ORDERS)])
        title = f"`{name}`, {len(settings)} {'networks' if settings is _NETWORKS else 'settings'}"
        rows.append(
            [
                title,
                f"{np.mean(lost > 0):.0%}",
                f"{lost.mean():.4f}",
                f"{lost.max():.3f}",
                f"{saved.mean():.0%}",
            ]
        )
    show(["Sweep", "Best setting lost", "Score lost, mean", "At most", "Time saved"], rows)


def _replay(trials):
    finished, spent_s = [], 0.0
    for trial in trials:
        pruned_s = trial.pruned_at_s(finished) if len(finished) >= _STARTUP_TRIALS else None
        spent_s += pruned_s or trial.total_s
        if pruned_s is None:
            finished.append(trial)
    best, found = (max(each.score for each in group) for group in (trials, finished))
    return best - found, 1 - spent_s / sum(trial.total_s for trial in trials)


if __name__ == "__main__":
    run_sections(__doc__, {"coverage": coverage, "pruning": pruning})
