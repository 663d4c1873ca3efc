"""Tests of systems from Maven skip without their jars."""

import pytest

from harness.adapters.maven import installed_jars
from harness.adapters.protocol import UnavailableError


def jars_of(name):
    try:
        return installed_jars(name)
    except UnavailableError as error:
        pytest.skip(str(error))
