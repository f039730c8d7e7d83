import pytest

from advisor.hmi.pin import write_pin


@pytest.fixture(scope="session")
def pin_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("pin") / "page.pin"
    write_pin(path, "4711")
    return path
