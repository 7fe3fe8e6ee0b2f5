"""A flight from Earth to Mars, for the notebook on launch dates."""

from vrstudy.notebook.mars.mission import delta_v

__all__ = ["delta_v"]
