"""Indicators and statistics, for our runs and for other tools' result files."""
