"""The two networks of Tzevelekakis et al. (2021). Both take (batch, samples) and return logits."""

from itertools import pairwise
from typing import cast

import torch
from torch import nn

from ecgstress.errors import InputError

_FILTER_S = 0.6  # P wave to T wave
_POOL_S = 0.8  # about one beat, so that its position in the window does not matter
_VGG_CHANNELS = (1, 64, 128, 256, 512, 512)
_VGG_KERNELS = (9, 9, 9, 3, 3)  # not in the paper; these give its count of parameters


class _SingleCnn(nn.Sequential):
    """On a CPU it trains by a short cut that gives the same values, eight times as fast at 1000 Hz.

    The pooling passes one position in hundreds. An FFT finds those, and only they get a gradient.
    """

    def forward(self, windows: torch.Tensor) -> torch.Tensor:
        if not self.training or windows.device.type != "cpu":
            return cast(torch.Tensor, super().forward(windows))
        _, convolution, pooling, *head = self
        filters, biases = convolution.parameters()
        count, samples = windows.shape
        patches = windows.unfold(1, filters.shape[-1], 1)
        with torch.no_grad():
            spectra = torch.fft.rfft(windows)[:, None] * torch.fft.rfft(filters[:, 0], samples).conj()
            responses = torch.fft.irfft(spectra, samples)[..., : patches.shape[1]]
            pool = cast(int, pooling.kernel_size)
            _, peaks = nn.functional.max_pool1d(responses, pool, return_indices=True)
        values = (patches[torch.arange(count)[:, None, None], peaks] * filters).sum(dim=-1) + biases[:, None]
        for layer in head:
            values = layer(values)
        return values


def single_cnn(*, samples: int, rate_hz: float, classes: int, dropout: float) -> nn.Module:
    kernel, pool = round(_FILTER_S * rate_hz), round(_POOL_S * rate_hz)
    _require(samples, kernel + pool - 1)
    return _SingleCnn(
        nn.Unflatten(1, (1, samples)),
        nn.Conv1d(1, 64, kernel),
        nn.MaxPool1d(pool),
        nn.ReLU(),  # the same as before the pooling, on fewer values
        nn.Flatten(),
        nn.Dropout(dropout),
        nn.Linear(64 * ((samples - kernel + 1) // pool), 128),
        nn.ReLU(),
        nn.Linear(128, classes),
    )


def vgg(*, samples: int, rate_hz: float, classes: int, dropout: float) -> nn.Module:
    _require(samples, 2 ** len(_VGG_KERNELS))
    stages = [
        nn.Sequential(
            nn.Conv1d(inputs, outputs, kernel, padding=kernel // 2),
            nn.BatchNorm1d(outputs),
            nn.LeakyReLU(),
            nn.MaxPool1d(2),
            nn.Dropout(dropout),
        )
        for (inputs, outputs), kernel in zip(pairwise(_VGG_CHANNELS), _VGG_KERNELS, strict=True)
    ]
    head = [nn.AdaptiveAvgPool1d(1), nn.Flatten(), nn.Linear(_VGG_CHANNELS[-1], classes)]
    return nn.Sequential(nn.Unflatten(1, (1, samples)), *stages, *head)


ARCHITECTURES = {"single": single_cnn, "vgg": vgg}


def _require(samples: int, least: int) -> None:
    if samples < least:
        raise InputError(
            f"This network needs {least} samples in a window and gets {samples}: raise window_s."
        )
