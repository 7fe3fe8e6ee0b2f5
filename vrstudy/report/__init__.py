"""This study's tables, figures and verdicts. They are made from saved runs, so nothing is run."""
