"""Labelled windows, as protocols split them and models learn from them."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ecgstress.features.calibration import LOG_NN
from ecgstress.features.inputs import ModelInput
from ecgstress.recording import Bools, Ints


@dataclass(frozen=True, eq=False)
class Examples:
    """Every labelled window, the unusable ones too: they count against coverage."""

    # subject, recording, item, stretch, label, start_s, end_s, timeline_s, usable, reason, scored, log_nn
    table: pd.DataFrame
    x: ModelInput
    classes: tuple[str, ...]

    @property
    def y(self) -> Ints:
        return pd.Index(self.classes).get_indexer(self.table["label"]).astype(np.int64)

    @property
    def subjects(self) -> np.ndarray:
        return self.table["subject"].to_numpy(dtype=object)

    def __len__(self) -> int:
        return len(self.table)

    def take(self, rows: Bools | Ints) -> "Examples":
        return Examples(self.table.iloc[rows], self.x[rows], self.classes)

    def of(self, people: Collection[str]) -> "Examples":
        return self.take(self.table["subject"].isin(people).to_numpy())

    def usable(self) -> "Examples":
        return self.take(self.table["usable"].to_numpy())

    def scored(self) -> "Examples":
        """Without the extra overlapping windows, which only augment training."""
        return self.take(self.table["scored"].to_numpy())

    def heart_rate_only(self) -> "Examples":
        return Examples(self.table, self.table[[LOG_NN]].to_numpy(dtype=np.float32), self.classes)
