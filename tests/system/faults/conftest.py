import pytest

from tests.system.faults.deployment import Deployment


@pytest.fixture
def deployment(settings, tmp_path):
    with Deployment(settings, tmp_path) as deployment:
        yield deployment
