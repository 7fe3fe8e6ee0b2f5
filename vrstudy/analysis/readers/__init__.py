"""Reads other tools' result files: `formats` finds the tables, and `populations` their runs."""
