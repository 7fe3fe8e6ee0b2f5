"""Settings for every test, the notebooks included."""

import nbformat
import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=60,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_collectstart(collector):
    if collector.path.suffix == ".ipynb" and hasattr(collector, "skip_compare"):
        collector.skip_compare += ("stderr",)  # progress bars and the compile notice


def pytest_runtest_call(item):
    """nbval compares nothing in a cell that was never executed, and passes it."""
    cell = getattr(item, "cell", None)
    if isinstance(cell, nbformat.NotebookNode) and cell.source and cell.execution_count is None:
        pytest.fail("this cell was saved unexecuted: run `make notebooks`", pytrace=False)
