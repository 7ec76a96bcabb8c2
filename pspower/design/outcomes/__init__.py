"""What is measured on each participant.

Each kind of outcome is three small classes, which a row of `catalog.ANALYSES` ties together:

- an `Outcome` (`outcome.py`) declares its keys and holds their values;
- a `Formula` (`formula.py`) gives the variance of its estimate;
- a `Simulator` (`simulator.py`) draws it for simulated patients, and analyzes them.

`means/` has the continuous, binary and count outcomes, and `survival/` those of time to event.
"""
