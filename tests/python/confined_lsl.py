"""The LSL bridge with the real pylsl. Only test_lsl.py runs this."""

import os
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pylsl
import pytest

import myoloop
from myoloop.bridges import lsl
from support import SCRIPTS, eventually, interrupt


@pytest.fixture(autouse=True)
def confined():
    # Some kernels put idle tunnel devices in every namespace; these have no route.
    with open("/proc/net/route") as routes:
        assert all(line.split()[0] == "lo" for line in list(routes)[1:]), "run test_lsl.py"
    assert "LSLAPICFG" in os.environ, "run test_lsl.py"


def outlet(name, source_id, channels=3, rate_hz=500):
    return pylsl.StreamOutlet(pylsl.StreamInfo(name, "EMG", channels, rate_hz, pylsl.cf_int16, source_id))


def inlet(name):
    (info,) = pylsl.resolve_byprop("name", name, timeout=30)
    opened = pylsl.StreamInlet(info)
    opened.open_stream(timeout=30)
    return opened


def test_the_named_stream_is_stored_with_its_gaps(start_lab):
    lab = start_lab(source="grpc", channels=2, rate_hz=500, packet_ms=250)
    other, arm = outlet("leg", "a"), outlet("arm", "b")
    lost = [*range(200, 260), 700]
    stop = threading.Event()
    with lab.session("S01") as session, session.trial("free_use") as trial, ThreadPoolExecutor() as threads:
        pushed = threads.submit(lsl.push, lab, "arm", channels=[3, 1], search_s=1, stop=stop)
        try:
            assert arm.wait_for_consumers(30)
            start = pylsl.local_clock()
            for n in np.delete(np.arange(800), lost).tolist():
                time.sleep(max(0, start + n / 500 - pylsl.local_clock()))
                arm.push_sample([n, 0, -n], start + n / 500)
            eventually(lambda: pushed.done() or lab.device.get_status().status.next_sample == 800)
        finally:
            stop.set()
        assert pushed.result() == 800 - len(lost)
    expected = np.float32([[-n, n] for n in range(800)])
    expected[lost] = np.nan
    np.testing.assert_array_equal(trial.recording().emg, expected)
    assert not other.have_consumers()


def test_the_command_never_guesses_and_reports_a_lost_stream(start_lab, programs):
    lab = start_lab(source="grpc", channels=3, rate_hz=500)
    first, second, slow = outlet("arm", "a"), outlet("arm", "b"), outlet("slow", "c", rate_hz=250)
    for name, advice in (("arm", "2 LSL streams fit"), ("ar", "those found: .*'slow'"), ("slow", "at 250 Hz, but")):
        with pytest.raises(myoloop.MyoloopError, match=advice):
            lsl.push(lab, name, search_s=1)
    bridge = programs.spawn(SCRIPTS / "myoloop-lsl", "push", "arm", "--source-id", "b", "--search-s", "1")
    assert second.wait_for_consumers(30)
    second.push_chunk([[1, 2, 3]] * 10)
    eventually(lambda: lab.device.get_status().status.next_sample == 10)
    assert not first.have_consumers()
    assert not slow.have_consumers()
    del second
    assert "myoloop-lsl: the LSL stream 'arm' was lost" in bridge.communicate(timeout=30)[1]
    assert bridge.returncode == 1


def test_outlets_carry_the_decisions_and_events_that_are_stored(start_lab, programs):
    lab = start_lab(speed=20, glove=False)
    bridge = programs.spawn(SCRIPTS / "myoloop-lsl", "publish", "--name", "hand")
    short = {"movements": ["hand_close", "hand_open"], "repetitions": 2, "hold_s": 1.5, "rest_s": 1}
    with lab.session("S01") as session:
        lab.activate(lab.train(session.run("guided_recording", **short), decoder="td-lda"))
        decisions, markers = inlet("hand-decisions"), inlet("hand-markers")
        before = pylsl.local_clock()
        trial = session.run("guided_recording", **short)
        stored = trial.recording()

    heard = [markers.pull_sample(timeout=30) for _ in range(len(stored.events))]
    expected = [f"{kind}:{text}" for kind, text in zip(stored.events.kind, stored.events.text, strict=True)]
    assert [text for (text,), _ in heard] == [f"started:{trial.id}", *expected[1:]]
    assert before - 1 < heard[0][1] < heard[-1][1] < pylsl.local_clock()

    assert decisions.info().get_channel_labels()[:2] == ["sample", "movement"]
    live = {}
    while max(live, default=0) < stored.decisions["sample"].max():
        row, _ = decisions.pull_sample(timeout=30)
        live[int(row[0]) - trial.first_sample] = row[1]
    assert [live[sample] for sample in stored.decisions["sample"]] == list(stored.decisions.movement)
    interrupt(bridge)
    assert bridge.returncode == 0
