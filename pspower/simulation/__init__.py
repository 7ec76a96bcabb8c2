"""Simulation finds a study's power by drawing it many times, and analyzing each as planned.

`populations` says where the patients come from, and `binned` draws them as counts. An `Experiment`
runs the replicates, and `search` repeats it at other sizes. It has two uses: the *check* of the
formula that every plan makes, with known scores, and `pspower simulate`, which can also fit them.
docs/simulation.md describes both.
"""
