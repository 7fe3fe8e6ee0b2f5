"""What a result says: its indicators, statistics, history, alternatives and pictures."""
