"""Helpers that know nothing of problems or algorithms: checks, files, processes, compiling."""
