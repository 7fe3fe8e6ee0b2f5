"""Fast versions of the steps in `algorithms`. You need not read them to learn the method.

A *kernel* is a function that numba compiles. The *twin* of a plain numpy step has the same name and
makes the same choice, only faster, and tests hold the two equal.
"""
