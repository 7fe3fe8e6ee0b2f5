"""Gets the values of designs from a problem's function, here or on workers, for both engines."""
