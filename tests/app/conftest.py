import pytest
from served import serving


@pytest.fixture(scope="session")
def shared_server(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("served")) as served:
        yield served


@pytest.fixture
def server(shared_server):
    """The page, with an empty desk."""
    shared_server.request()
    shared_server.press("cancel")
    shared_server.press("clear")
    shared_server.press("lang:en")
    return shared_server
