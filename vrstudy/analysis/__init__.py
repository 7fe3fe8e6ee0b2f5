"""Analyses finished runs: their indicators, statistics, history, families and plots."""
