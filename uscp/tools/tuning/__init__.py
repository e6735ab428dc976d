"""Tune a method's parameters on some instances, and test the choice with fresh runs.

A *setting* gives a value to each parameter, and a *trial* evaluates one setting. A *class* is a
group of instances whose names differ only in a final number. Read `experiment.py` first: it
conducts a whole tuning. `space.py` parses the parameters and their values, `choice.py` selects a
setting by grid search or by a race, and `trials.py` makes and stores the runs. `scores.py` scores
and compares settings, and `result.py` holds and prints the outcome.
"""
