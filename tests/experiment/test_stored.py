"""A pipeline's files as ecgstress 0.1.0 wrote them, from six simulated people."""

import json
import shutil
from pathlib import Path

import pytest

import ecgstress
from tests.helpers import cli, ecg


@pytest.fixture(autouse=True)
def _stored(workspace):
    shutil.copytree(Path(__file__).with_name("stored_0.1.0"), "pipeline")
    shutil.move("pipeline/params.yaml", ".")


def test_its_results_are_reported_as_they_were():
    assert cli("stage", "report").status == 0
    score = json.loads(Path("pipeline/metrics.json").read_text())["balanced_accuracy"]
    assert f"balanced accuracy {score:.3f}" in Path("pipeline/summary.txt").read_text()
    assert "lda window_s=30" in Path("pipeline/report.html").read_text()
    assert "Difference +0.000" in cli("compare", "pipeline", "pipeline").out


def test_its_model_predicts():
    timeline = ecgstress.load_model("pipeline/model.onnx").predict(ecg(60))
    assert timeline["label"].isin(["rest", "stress"]).sum() == 9
