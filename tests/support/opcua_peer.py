"""A node-opcua PLC that allows two sessions."""

import json
import subprocess
from contextlib import contextmanager

from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat

from drivers.opcua.certificates import new_certificate, new_key
from tests.support.processes import NODE_PEERS, free_port, need_npm, running

PASSWORD = "tr0ub4dor-sécret"
SIGNALS = {
    "velocity": {"node": "nsu=urn:plc;s=FT101", "unit": "m/s"},
    "density": {"node": "nsu=urn:plc;s=DT101", "unit": "kg/m3"},
    "pressure_drop": {"node": "nsu=urn:plc;s=PT101", "unit": "kPa"},
}


def write_pair(folder, name, uri):
    """A certificate and its key, as PEM; gives both paths."""
    key = new_key()
    paths = folder / f"{name}.pem", folder / f"{name}.key.pem"
    paths[0].write_bytes(new_certificate(key, name, uri).public_bytes(Encoding.PEM))
    paths[1].write_bytes(key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption()))
    return paths


class OpcUaPlc:
    def __init__(self, process, port, certificate):
        self.process = process
        self.port = port
        self.url = f"opc.tcp://127.0.0.1:{port}"
        self.certificate = certificate
        self.command()

    def command(self, **keys):
        """Gives `sessions`, the count of those ever `created`, and the kinds of `requests`."""
        print(json.dumps(keys), file=self.process.stdin, flush=True)
        return json.loads(self.process.stdout.readline())

    def set(self, tag, value, status="Good"):
        self.command(tag=tag, value=value, status=status)


@contextmanager
def opcua_plc(folder, port=None, namespaces=("urn:plc",), secure=False):
    """A `secure` one has no open endpoint, wants a login, and trusts no client until told."""
    certificate, key = write_pair(folder, "plc", "urn:plc:server")
    options = {
        "port": port or free_port(),
        "folder": str(folder),
        "namespaces": namespaces,
        "certificate": str(certificate),
        "key": str(key),
        "password": PASSWORD if secure else None,
    }
    command = [need_npm("node-opcua"), NODE_PEERS / "opcua_plc.js", json.dumps(options)]
    with running(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        yield OpcUaPlc(process, options["port"], certificate)
