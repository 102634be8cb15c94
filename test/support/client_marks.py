"""Which vehicles the `client` fixture of test/sim talks to."""

import pytest

from support.sitl import KINDS

px4 = pytest.mark.parametrize("client", ["sim-px4", "px4"], indirect=True)
ardupilot = pytest.mark.parametrize("client", ["sim-ardupilot", "ardupilot"], indirect=True)
both = pytest.mark.parametrize("client", KINDS, indirect=True)
