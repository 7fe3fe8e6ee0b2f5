"""The compiled inner loops of `algorithms`. You need not read them to learn the method.

A *kernel* is a function that numba compiles. Three selection steps are too slow in readable numpy.
Each has a *twin* here, which has the same name and makes the same choice. Tests hold the two equal.
"""
