"""Gives a foreign source's samples their indexes, so that what it lost becomes a gap."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from myoloop import v1
from myoloop._errors import InvalidArgumentError, SignalError

SILENCE_S = 5


class SampleAxis:
    def __init__(self, rate_hz: float, jitter_s: float) -> None:
        if not jitter_s >= 0:
            raise InvalidArgumentError("the jitter cannot be negative")
        self._rate_hz = rate_hz
        self._jitter = jitter_s * rate_hz
        self._last_index = -1
        self._last_time: float | None = None
        self._last_count: float | None = None
        self._regular = True

    def by_time(self, times: NDArray[np.float64]) -> NDArray[np.int64]:
        """Time stamps that have kept to the rate for a second show the loss of even one sample. Once any has come
        early, they are arrival times, and only a jump beyond the jitter is a loss.
        """
        periods = self._periods(times)
        self._regular = self._regular and bool((periods > 0.5).all())
        exact = self._regular and self._last_index >= self._rate_hz
        lost = periods > (1.5 if exact else max(1.5, 1 + self._jitter))
        return self._advance(np.where(lost, np.rint(periods), 1))

    def by_counter(
        self, times: NDArray[np.float64], counts: NDArray[np.float64], modulus: int, stride: int
    ) -> NDArray[np.int64]:
        """The counter gives the loss, and the time stamps only how often it wrapped. A repeat keeps its index."""
        before = counts[0] - stride if self._last_count is None else self._last_count
        self._last_count = float(counts[-1])
        steps, cycle = np.diff(counts, prepend=before) % modulus // stride, modulus // stride
        wraps = np.maximum(np.rint((self._periods(times) - steps) / cycle), 0)
        return self._advance(steps + wraps * cycle)

    def _periods(self, times: NDArray[np.float64]) -> NDArray[np.float64]:
        before = times[0] - 1 / self._rate_hz if self._last_time is None else self._last_time
        self._last_time = float(times[-1])
        seconds = np.diff(times, prepend=before)
        if not (np.isfinite(seconds) & (seconds > -1)).all():
            raise SignalError("the source's time stamps went back by over a second, or are no numbers; check its clock")
        return seconds * self._rate_hz

    def _advance(self, steps: NDArray[np.float64]) -> NDArray[np.int64]:
        indexes = self._last_index + np.cumsum(steps.astype(np.int64))
        self._last_index = int(indexes[-1])
        return indexes


def choose_columns(source: str, available: int, channels: Sequence[int]) -> list[int]:
    if any(not 1 <= channel <= available for channel in channels) or len(set(channels)) != len(channels):
        raise InvalidArgumentError(f"{source} has channels 1 to {available}; choose among them, each once")
    return [channel - 1 for channel in channels] or list(range(available))


def check_fit(source: str, channel_count: int, rate_hz: float, device: v1.DeviceDescription) -> None:
    wanted = device.signal
    if device.source != "grpc":
        raise SignalError(f"the device's source is '{device.source}'; set emg.source = \"grpc\" in its configuration")
    if channel_count != wanted.channel_count or abs(rate_hz / wanted.rate_hz - 1) > 0.001:
        raise SignalError(
            f"{source} gives {channel_count} channels at {rate_hz:g} Hz, but the device takes {wanted.channel_count} "
            f"at {wanted.rate_hz:g} Hz; choose channels, or change emg.channels and emg.rate_hz in its configuration"
        )
