"""Makes our certificates, and stores the OPC UA server's once a person has compared it."""

import fcntl
import re
import socket
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives.asymmetric.rsa import RSAPrivateKey
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat

from advisor.site.own_tables import HmiTable
from drivers.errors import InputError
from drivers.files import write_atomically
from drivers.opcua import certificates
from drivers.opcua.endpoints import explain, matching_endpoint
from drivers.opcua.session import discover
from drivers.opcua.table import OpcUaServer
from drivers.recovery import LinkError

_SIOCGIFADDR = 0x8915


def make_for_opcua(table: OpcUaServer, name: str) -> Iterator[str]:
    uri = table.application_uri or f"urn:dredge-advisor:{name}"
    new = partial(certificates.new_certificate, common_name=f"dredge-advisor {name}", uri=uri)
    return _make_missing("opcua", table, new, "Add it to the PLC's trusted clients.")


def make_for_page(table: HmiTable, name: str) -> Iterator[str]:
    hosts = ["localhost", "127.0.0.1", "::1", *table.hostnames]
    hosts += _own_addresses() if table.host in ("0.0.0.0", "::") else [table.host]
    title = f"dredge-advisor {name} page"
    new = partial(certificates.new_certificate, common_name=title, uri=None, hosts=hosts)
    return _make_missing("hmi", table, new, "Have each panel's browser trust it.")


def _own_addresses() -> Iterator[str]:
    """The IPv4 address of each network port, by which panels will open the page."""
    with socket.socket() as asker:
        for _, port in socket.if_nameindex():
            with suppress(OSError):
                answer = fcntl.ioctl(asker, _SIOCGIFADDR, port.encode().ljust(40, b"\0"))
                yield socket.inet_ntoa(answer[20:24])


def _make_missing(
    title: str,
    table: OpcUaServer | HmiTable,
    new: Callable[[RSAPrivateKey], x509.Certificate],
    next_step: str,
) -> Iterator[str]:
    """It replaces nothing, as others may already trust it."""
    cert_file, key_file = table.cert_file, table.key_file
    assert cert_file and key_file
    if cert_file.exists():
        fix = "remove it to make a new one"
        ours = certificates.load_certificate(cert_file, f"{title}.cert_file", fix)
        if not key_file.exists():
            raise InputError(f"{cert_file} has no key at {key_file}: remove it to make a new pair")
        yield f"Our certificate {cert_file} is there already, and is kept."
    else:
        if key_file.exists():
            key = certificates.load_key(key_file, f"{title}.key_file")
        else:
            key = certificates.new_key()
            pem = key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption())
            _write(key_file, pem, 0o600)
            yield f"Made the key {key_file}. It stays on this PC."
        store(ours := new(key), cert_file, as_pem=isinstance(table, HmiTable))
        yield f"Made our certificate {cert_file}. {next_step}"
    yield from describe(ours)


async def fetch_theirs(table: OpcUaServer) -> x509.Certificate:
    """What the server shows. Anyone on the network could have sent it."""
    try:
        endpoint = matching_endpoint(table, await discover(table))
        return certificates.parse_certificate(endpoint.ServerCertificate or b"")
    except Exception as error:
        raise LinkError(f"{table.url}: {explain(error)}") from None


def has_fingerprint(certificate: x509.Certificate, typed: str) -> bool:
    known = (certificates.fingerprint(certificate), certificates.thumbprint(certificate))
    return re.sub(r"[\s:-]", "", typed).lower() in known


def describe(certificate: x509.Certificate) -> Iterator[str]:
    yield f"  subject      {certificate.subject.rfc4514_string()}"
    for extension in certificate.extensions:
        if isinstance(names := extension.value, x509.SubjectAlternativeName):
            yield f"  made out to  {', '.join(str(name.value) for name in names)}"
    yield f"  valid until  {certificate.not_valid_after_utc:%Y-%m-%d}"
    yield f"  SHA-1        {certificates.thumbprint(certificate)}"
    yield f"  SHA-256      {certificates.fingerprint(certificate)}"


def store(certificate: x509.Certificate, path: Path, *, as_pem: bool = False) -> None:
    encoding = Encoding.PEM if as_pem or path.suffix.lower() == ".pem" else Encoding.DER
    _write(path, certificate.public_bytes(encoding), 0o644)


def _write(path: Path, content: bytes, mode: int) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    write_atomically(path, content, mode=mode)
