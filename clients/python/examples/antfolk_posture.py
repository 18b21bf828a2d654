"""Antfolk et al. (2010): learn finger postures from a glove on the sound hand, then reach seven of them in time.

Usage: python antfolk_posture.py SUBJECT
It needs a glove. The paper has 16 channels at 2 kHz, and the hand layout "smarthand".
"""

import sys

import myoloop

with myoloop.connect() as lab, lab.session(sys.argv[1], name="Posture control") as session:
    training = session.run("glove_training")
    lab.activate(lab.train(training, decoder="knn-posture"))
    results = session.run("posture_evaluation", repetitions=3, limit_s=3).results()

attempts = results[(results.breakdown == "attempt") & (results.metric == "completed")]
print(attempts.groupby("movement").value.agg(attempts="count", completion_rate="mean").round(2).to_string())
if results.simulated.any():
    print("Simulated: these figures say nothing about people.")
