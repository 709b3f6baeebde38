"""How far a network's training is, for whoever waits or reads the log."""

import sys
import time

from tqdm import tqdm


class EpochLog:
    """A line on standard error for each epoch."""

    def __init__(self, title: str, epochs: int) -> None:
        self._title, self._epochs = title, epochs
        self._started_s = time.perf_counter()

    def write(self, epoch: int, train_loss: float, held_out_loss: float | None = None) -> None:
        left_s = (time.perf_counter() - self._started_s) / epoch * (self._epochs - epoch)
        held_out = "" if held_out_loss is None else f", held out {held_out_loss:.3f}"
        tqdm.write(
            f"  {self._title}, epoch {epoch} of {self._epochs}: loss {train_loss:.3f}{held_out}, "
            f"at most {tqdm.format_interval(left_s)} left",
            file=sys.stderr,
        )
