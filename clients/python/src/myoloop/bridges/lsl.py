"""Lab Streaming Layer: a stream as a device's EMG, and a device's decisions and trial events as outlets."""

import json
import threading
import time
from collections import deque
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from myoloop import EmgBlock, Lab, NotFoundError, RefusedError, SignalError, UnavailableError, v1
from myoloop._messages import short_name
from myoloop._signal import split_at_gaps
from myoloop.bridges._sample_axis import SILENCE_S, SampleAxis, check_fit, choose_columns

try:
    import pylsl
    from pylsl.util import LostError
    from pylsl.util import TimeoutError as LslTimeoutError
except ModuleNotFoundError as missing:
    raise ModuleNotFoundError("the LSL bridge needs pylsl; install this package with its extra [lsl]") from missing

__all__ = ["publish", "push"]

_DECISION_CHANNELS = (
    "sample",
    "movement",
    "raw_movement",
    "confidence",
    "strength",
    "grasp",
    "grip_force",
    "targets",
)


def push(
    lab: Lab,
    name: str,
    *,
    source_id: str | None = None,
    channels: Sequence[int] = (),
    jitter_s: float = 0.05,
    search_s: float = 2,
    stop: threading.Event | None = None,
) -> int:
    """Supplies the device with the one stream of this name until Ctrl-C or `stop`, and returns the samples taken.

    Channels count from 1. Losses are found from the time stamps, which may waver by `jitter_s`.
    """
    device = lab.device.describe_device().device
    info = _find(name, source_id, search_s)
    source = f"the LSL stream '{name}'"
    if info.channel_format() == pylsl.cf_string or info.nominal_srate() <= 0:
        raise SignalError(f"{source} holds text or has no regular rate, so it is not EMG; choose another")
    columns = choose_columns(source, info.channel_count(), channels)
    check_fit(source, len(columns), info.nominal_srate(), device)
    axis = SampleAxis(info.nominal_srate(), jitter_s)
    # Recovery could pick up another stream, and a longer buffer would serve old samples as live.
    inlet = pylsl.StreamInlet(info, max_buflen=1, recover=False)

    def blocks() -> Iterator[EmgBlock]:
        heard = time.monotonic()
        while not (stop and stop.is_set()):
            values, times = inlet.pull_chunk(timeout=0.01, as_numpy=True)
            if len(times):
                heard = time.monotonic()
                yield from split_at_gaps(axis.by_time(times), values[:, columns].astype(np.float32))
            elif time.monotonic() - heard > SILENCE_S:
                raise SignalError(f"{source} has sent nothing for {SILENCE_S} s; check its program, and start again")

    try:
        inlet.open_stream(timeout=SILENCE_S)
        return lab.push_emg(blocks())
    except (LostError, LslTimeoutError):
        raise SignalError(f"{source} was lost; restart its program, and then this bridge") from None
    finally:
        inlet.close_stream()


def _find(name: str, source_id: str | None, search_s: float) -> Any:
    # The whole time is waited out, since the first stream to answer may not be the only one.
    seen = list({info.uid(): info for info in pylsl.resolve_streams(search_s)}.values())
    matches = [info for info in seen if info.name() == name and source_id in (None, info.source_id())]
    if len(matches) == 1:
        return matches[0]
    listed = ", ".join(f"{i.name()!r} (source id {i.source_id()!r} on {i.hostname()!r})" for i in matches or seen)
    if matches:
        raise RefusedError(f"{len(matches)} LSL streams fit: {listed}; choose one by its source id, or rename one")
    wanted = f"'{name}'" if source_id is None else f"'{name}' with the source id '{source_id}'"
    raise NotFoundError(f"no LSL stream is named {wanted}; start it, or choose from those found: {listed or 'none'}")


def publish(lab: Lab, *, name: str | None = None, stop: threading.Event | None = None) -> None:
    """Serves the outlets NAME-decisions and NAME-markers until Ctrl-C or `stop`. NAME defaults to the device's id."""
    device = lab.device.describe_device().device
    period_s = 1 / (device.signal.rate_hz * device.speed)
    # The message that was delayed least says best when sample 0 was. Old ones are forgotten, since clocks drift.
    origins: deque[float] = deque(maxlen=250)
    dropped = 0
    with lab.device.stream_control(decisions=True, events=True, hand_states=True) as stream:
        decisions = _outlet(device, f"{name or device.id}-decisions", "Decisions", _DECISION_CHANNELS)
        markers = _outlet(device, f"{name or device.id}-markers", "Markers", ("event",))
        for update in stream:
            if stop and stop.is_set():
                return
            if update.dropped > dropped:
                markers.push_sample([f"dropped:{update.dropped - dropped}"])
                dropped = update.dropped
            samples = [item.sample for items in (update.hand_states, update.decisions, update.events) for item in items]
            if not samples:
                continue
            origins.append(pylsl.local_clock() - max(samples) * period_s)
            origin = min(origins)
            for decision in update.decisions:
                decisions.push_sample(_decision_row(decision), origin + decision.sample * period_s)
            for event in update.events:
                kind = short_name(v1.TrialEventKind.DESCRIPTOR, event.kind)
                text = event.trial_id if event.kind == v1.TRIAL_EVENT_KIND_STARTED else event.text
                markers.push_sample([f"{kind}:{text}"], origin + event.sample * period_s)
    raise UnavailableError(f"the device at {lab.device.address} shut down; start it, and then this bridge")


def _decision_row(decision: v1.Decision) -> list[str]:
    cells = (getattr(decision, channel) for channel in _DECISION_CHANNELS)
    return [str(cell) if isinstance(cell, str | int | float) else json.dumps(list(cell)) for cell in cells]


def _outlet(device: v1.DeviceDescription, name: str, kind: str, channels: Sequence[str]) -> Any:
    source_id = f"myoloop-{device.id}-{name}"
    info = pylsl.StreamInfo(name, kind, len(channels), pylsl.IRREGULAR_RATE, pylsl.cf_string, source_id)
    info.set_channel_labels(list(channels))
    about = info.desc().append_child("myoloop")
    about.append_child_value("format_version", "1")
    about.append_child_value("device", device.id)
    about.append_child_value("rate_hz", repr(device.signal.rate_hz))
    about.append_child_value("origin", short_name(v1.SignalOrigin.DESCRIPTOR, device.signal.origin))
    return pylsl.StreamOutlet(info)
