"""Estimators that misbehave on request, for `model=probe`."""

import os
import signal
import time
from pathlib import Path

import numpy as np
from sklearn.naive_bayes import GaussianNB

_CONFIG = """
name: probe
estimator: tests.experiment.estimators.Probe
number: 0
fault: none
pause_s: 0
"""


def add_probe():
    Path("conf/model").mkdir(parents=True, exist_ok=True)
    Path("conf/model/probe.yaml").write_text(_CONFIG)


def fitted_by():
    """The process ids that fitted a probe in this workspace."""
    return {int(path.name) for path in Path("fits").glob("*")}


class Probe(GaussianNB):
    def __init__(self, number=0, fault="none", pause_s=0):
        super().__init__()
        self.number, self.fault, self.pause_s = number, fault, pause_s

    def fit(self, x, y):
        Path("fits").mkdir(exist_ok=True)
        Path("fits", str(os.getpid())).touch()
        time.sleep(self.pause_s)
        if self.fault == "memory" and not Path("more memory").exists():
            raise MemoryError("out of memory")
        if self.fault == "die once" and not Path("died").exists():
            Path("died").touch()
            os.kill(os.getpid(), signal.SIGKILL)
        if self.fault == "wait for another":
            deadline = time.monotonic() + 90
            while len(fitted_by()) < 2 and time.monotonic() < deadline:
                time.sleep(0.05)
        return super().fit(x, y.max() - y if self.fault == "contrary" else y)

    def predict_proba(self, x):
        return super().predict_proba(x) * (np.nan if self.fault == "diverge" else 1)
