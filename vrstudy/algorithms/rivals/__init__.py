"""Other people's algorithms for finding different designs, to compare ours with."""
