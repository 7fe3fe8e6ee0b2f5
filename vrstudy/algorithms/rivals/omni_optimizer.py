"""pymoo's Omni-optimizer (Deb and Tiwari 2008) by name. Reading its saved runs needs no pymoo."""

from typing import Any

from vrstudy._util.checks import InputError
from vrstudy.algorithms.rivals.from_pymoo import FromPymoo, loop, select


def make() -> Any:
    try:
        from pymoo.algorithms.moo.omni import OmniOptimizer
    except ImportError:
        raise InputError('Omni-optimizer needs pymoo: pip install "pymoo>=0.6.2"') from None
    return OmniOptimizer()


OMNI_OPTIMIZER = FromPymoo("Omni-optimizer", select, loop=loop, options={"make": make})
