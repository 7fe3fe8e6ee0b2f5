"""Grids of runs: planning, running and saving them."""
