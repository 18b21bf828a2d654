"""BrainFlow's synthetic board as the source."""

import threading

import numpy as np
import pytest
from brainflow.board_shim import BoardIds, BoardShim
from myoloop.v1 import signal_pb2

import myoloop
from myoloop.bridges import brainflow
from support import SCRIPTS, eventually, interrupt


def test_the_command_supplies_the_device_until_ctrl_c(start_lab, programs):
    lab = start_lab(source="grpc", channels=16, rate_hz=250)
    bridge = programs.spawn(SCRIPTS / "myoloop-brainflow", "synthetic")
    with lab.emg(timeout_s=30) as blocks:
        window = next(myoloop.windows(blocks, 250, 250))
    # The board's channel n is a sine of 5n Hz.
    spectrum = np.abs(np.fft.rfft(window.values[:, :4] - window.values[:, :4].mean(axis=0), axis=0))
    assert list(spectrum.argmax(axis=0)) == [5, 10, 15, 20]
    assert "the device took" in interrupt(bridge)
    assert bridge.returncode == 0


def test_lost_packets_become_gaps_of_their_length(start_lab, monkeypatch):
    lab = start_lab(source="grpc", channels=2, rate_hz=250, simulated=True)
    assert lab.device.describe_device().device.signal.origin == signal_pb2.SIGNAL_ORIGIN_SIMULATED
    layout = BoardShim.get_board_descr(BoardIds.SYNTHETIC_BOARD)
    read, stop, made = BoardShim.get_board_data, threading.Event(), []

    def lossy_read(shim):
        data = read(shim)
        numbers = len(made) + np.arange(data.shape[1])
        made.extend(data[[layout["emg_channels"][4], layout["emg_channels"][1]]].T)
        if len(made) > 300:
            stop.set()
        return data[:, (numbers != 40) & ((numbers < 250) | (numbers >= 260))]

    monkeypatch.setattr(BoardShim, "get_board_data", lossy_read)
    with lab.session("S01") as session, session.trial("free_use") as trial:
        assert brainflow.push(lab, "synthetic", channels=[5, 2], stop=stop) == len(made) - 11
        eventually(lambda: lab.device.get_status().status.next_sample == len(made))
    expected = np.float32(made)
    expected[[40, *range(250, 260)]] = np.nan
    np.testing.assert_array_equal(trial.recording().emg, expected)


def test_what_does_not_fit_is_refused_before_any_board_is_opened(start_lab, monkeypatch):
    lab = start_lab(source="grpc", channels=2, rate_hz=1000)
    monkeypatch.setattr(BoardShim, "prepare_session", lambda shim: pytest.fail("a board was opened"))
    for board, options, advice in (
        ("synthetic", {}, "16 channels at 250 Hz, but the device takes 2 at 1000 Hz"),
        ("synthetic", {"channels": [0, 1]}, "channels 1 to 16"),
        ("synthetic", {"params": {"port": "x"}}, "it has: serial_port"),
        ("cytron", {}, "choose from: .*cyton"),
        ("ganglion-native", {}, "whichever board answers first"),
    ):
        with pytest.raises(myoloop.MyoloopError, match=advice):
            brainflow.push(lab, board, **options)
