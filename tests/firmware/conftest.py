import pytest

from hil_tests import boards


@pytest.fixture(scope="session")
def host_port():
    with boards.host_meter() as (port, _):
        yield port
