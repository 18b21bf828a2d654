"""Castellini et al.: train grasp and force in three modalities, compare them, and try the best one live.

Usage: python castellini_grasp_force.py SUBJECT
It needs a force sensor.
"""

import sys

import myoloop

with myoloop.connect() as lab, lab.session(sys.argv[1], name="Grasp and force") as session:
    models = {}
    for modality in ("teacher_imitation", "bilateral", "mirror_box"):
        if sys.stdin.isatty():
            input(f"Set up for {modality}, then press Enter.")
        models[modality] = lab.train(session.run("grasp_force_training", modality=modality), decoder="svm-grasp-force")
    table = myoloop.to_frame(model.report.validation for model in models.values()).set_axis(list(models))
    best = str(table["classes.balanced_accuracy"].idxmax())
    lab.activate(models[best])
    live = session.run("grasp_force_training", modality=best, repetitions=2).results()

print(table[["classes.balanced_accuracy", "targets.mean_pearson_r"]].round(3).to_string())
print(f"Live, with {best}:")
print(live[(live.kind == "decoding") & (live.breakdown == "whole_trial")].set_index("metric").value.to_string())
if live.simulated.any():
    print("Simulated: these figures say nothing about people.")
