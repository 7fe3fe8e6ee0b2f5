"""The families of a run: groups of designs that differ in kind."""
