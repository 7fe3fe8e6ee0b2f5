"""Tuned numba twins of the plain steps in `algorithms`: arrays in, indices out."""
