"""A flight from Earth to Mars, for the notebook on launch dates.

Read `planets.py`, `lambert.py` and `cost.py` in that order for the physics.
"""

from vrstudy.notebook.mars.cost import delta_v
from vrstudy.notebook.mars.mission import Mission, price_list
from vrstudy.notebook.mars.picture import plot_windows

__all__ = ["Mission", "delta_v", "plot_windows", "price_list"]
