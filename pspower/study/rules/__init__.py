"""The rules that tie several keys of a study together. `whole_study.study_problems` runs them all.

The rules on one scenario, which a call shares, are in `design/rules.py` and are called from here.

A rule yields a `Message` for each error, with the offending key first. Its caller says which table
that key is in, with `Message.within`. A rule may be given a *draft* (see `study/draft.py`), in
which an invalid value or table is None. That has its own error already, so the rule passes over it.
"""
