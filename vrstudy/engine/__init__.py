"""Runs an algorithm on a problem: the driver, evaluation, checkpoints and the result."""
