"""The style of our figures, and pictures of any run."""
