"""Time-to-event outcomes.

A *baseline* says how the controls' events, entry and loss are spread over time. The *measure* is a
separate matter: it says how the two groups are compared, such as by a Cox model's hazard ratio.
"""
