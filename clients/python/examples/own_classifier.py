"""Controls the hand from your own scikit-learn model, through the device's safety stage.

Usage: python own_classifier.py SUBJECT
"""

import sys

import numpy as np
from numpy.typing import NDArray
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

import myoloop

GRASPS = {"hand_close": "power", "hand_open": "open", "pinch_grip": "precision"}
COMMAND_S = 0.5  # If this script or the EMG stops, the last command lapses after this long.


def features(window: myoloop.EmgBlock) -> NDArray[np.float32]:
    """The logarithm of each channel's waveform length."""
    return np.asarray(np.log(np.abs(np.diff(window.values, axis=0)).mean(axis=0) + 1e-12))


with myoloop.connect() as lab, lab.session(sys.argv[1], name="Own classifier") as session:
    # Otherwise the device's own model would take the hand whenever a command lapses.
    lab.device.activate_model(model_id="")
    recording = session.run("guided_recording", movements=list(GRASPS), repetitions=2).recording()
    rate_hz = recording.signal.rate_hz
    length, step = round(0.2 * rate_hz), round(0.05 * rate_hz)
    examples, movements = [], []
    for window in myoloop.windows(recording.blocks(), length, step):
        labels = set(recording.labels[window.samples])
        if len(labels) == 1 and "" not in labels:
            examples.append(features(window))
            movements.append(labels.pop())
    classifier = LinearDiscriminantAnalysis().fit(examples, movements)

    with session.trial("guided_recording", movements=list(GRASPS), repetitions=1) as trial, lab.emg() as blocks:
        now = 0.0
        for window in myoloop.windows(blocks, length, step):
            if not trial.running:
                break
            # A slow classifier skips the windows that it missed, so the hand never follows old signal.
            if window.end_sample >= now:
                if grasp := GRASPS.get(classifier.predict([features(window)])[0]):
                    lab.device.command_hand(grasp=grasp, duration_s=COMMAND_S)
                now = lab.device.get_status().status.next_sample

    live = trial.recording()

hand = live.hand_states[(live.hand_states["sample"] < len(live.labels)) & (live.hand_states.positions.map(len) > 0)]
closure = hand.positions.map(np.mean).groupby(live.labels[hand["sample"]]).last()
print("Mean motor position at the end of each movement, from 0 (open) to 1:")
print(closure[list(GRASPS)].round(2).to_string())
if live.simulated:
    print("Simulated: these figures say nothing about people.")
