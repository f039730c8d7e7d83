import pytest

from tests.support.modbus_peers import compile_plc, tcp_plc
from tests.support.opcua_peer import opcua_plc
from tests.support.processes import mosquitto


@pytest.fixture(scope="session")
def libmodbus(tmp_path_factory):
    return compile_plc(tmp_path_factory.mktemp("libmodbus"))


@pytest.fixture
def plc(libmodbus, tmp_path):
    with tcp_plc(libmodbus, tmp_path) as peer:
        yield peer


@pytest.fixture
def broker(tmp_path):
    """Its port."""
    with mosquitto(tmp_path) as (_, port):
        yield port


@pytest.fixture(scope="session")
def _open_server(tmp_path_factory):
    with opcua_plc(tmp_path_factory.mktemp("opcua")) as server:
        yield server


@pytest.fixture
def opcua(_open_server):
    """Shared, as it takes seconds to start."""
    _open_server.command(state="Running")
    for tag, value in {"FT101": 4.5, "DT101": 1290, "PT101": 812}.items():
        _open_server.set(tag, value)
    return _open_server
