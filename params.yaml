# What `dvc repro` runs. Anything not set here has its default from `ecgstress train --show-config`.

dataset:
  name: simulated   # or study, drivedb, spider, wesad, brainpatch, pooled
  path: recordings  # must exist; a public dataset is downloaded if this folder is empty
  levels: null      # 2 or 3; null is the dataset's own choice

signal:
  name: native

# What the models see. Here and under `models`, a list is swept.
inputs:
  features:
    window_s: [30, 60]
    features: hrv_time
    calibration_s: 0
    rate_hz: 250
  raw:
    window_s: 3
    rate_hz: 100

# The networks get a small budget, so that a first run takes minutes on two cores.
models:
  random_forest:
    min_samples_leaf: [5, 20]
  cnn_1d:
    max_epochs: 10
  cnn_vgg:
    max_epochs: 5
    windows_per_epoch: 512

sweep:  # takes every key that docs/sweeps.md lists
  name: grid       # or optuna
  nested: false    # true tests everybody, by nested cross-validation
  workers: 1
  budget_kb: null  # export the best model that is no larger

steps:
  balance: weights

smoothing_s: 0

protocol:
  max_folds: 3

seed: 0
