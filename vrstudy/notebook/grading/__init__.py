"""`vrstudy grade`. A notebook runs in a kernel, and its answers are checked outside that kernel.

`gradebook.py` leads through the steps: `submissions.py` reads a notebook, `kernel.py` runs its
cells, `recorder.py` saves the answers meanwhile, and `judge.py` checks them.
"""
