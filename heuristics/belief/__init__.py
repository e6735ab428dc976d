"""The method `belief`: belief propagation with reinforcement, for large instances.

It estimates for each set the odds that a small cover has it, and drives those odds to a decision.
Read `method.py` first, and then `kernel.py`.

- `method.py`: the method, its attempts, and how an attempt's parameters change as it goes.
- `kernel.py`: a sweep over the sets, on one core or on two.
- `layout.py`: the order in which the messages are stored, which suits vector instructions.
"""
