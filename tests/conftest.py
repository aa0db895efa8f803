import numba
import numpy as np
import pytest


@pytest.fixture(autouse=True)
def _machine_arithmetic():
    """Run as plain Python, the kernels would warn of the infinities and wrapping integers that they rely on."""
    with np.errstate(all="ignore" if numba.config.DISABLE_JIT else None):
        yield
