"""Matrone et al. (2012): four wrist muscles steer two synergies, to grasp, carry and release 20 objects.

Usage: python matrone_synergy.py SUBJECT
It needs an electrode over each of four muscles. With a real hand, the operator runs `myoloop trial mark grasp`, then
`release` or `drop`, in another terminal.
"""

import sys

import myoloop

with myoloop.connect() as lab, lab.session(sys.argv[1], name="Synergy control") as session:
    calibration = session.run("muscle_calibration")
    lab.activate(lab.train(calibration, decoder="synergy"))
    simulated_hand = lab.device.describe_device().device.hand.simulated
    results = session.run("grasp_transport", sets=2, simulated_operator=simulated_hand).results()

by_grasp = results[results.breakdown == "grasp_type"]
print(by_grasp.pivot(index="grasp_type", columns="metric", values="value").round(2).to_string())
if results.simulated.any():
    print("Simulated: these figures say nothing about people.")
