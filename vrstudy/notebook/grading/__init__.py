"""`vrstudy grade`. A notebook runs in one process, and its answers are checked in another.

`gradebook.py` leads through the steps: `submissions.py` reads a notebook, `cells.py` runs it,
`recorder.py` saves the answers meanwhile, and `judge.py` checks them. A student's code runs
only in a process of `worker.py`, which limits its time and memory.
"""
