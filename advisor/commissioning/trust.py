"""Makes our OPC UA certificate, and stores the server's once a person has compared it."""

import re
from collections.abc import Iterator
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat

from drivers.errors import InputError
from drivers.files import write_atomically
from drivers.opcua import certificates
from drivers.opcua.endpoints import explain, matching_endpoint
from drivers.opcua.session import discover
from drivers.opcua.table import OpcUaServer
from drivers.recovery import LinkError


def make_ours(cert_file: Path, key_file: Path, name: str, uri: str | None) -> Iterator[str]:
    """Makes what is missing. It replaces nothing, as the PLC may already trust it."""
    if cert_file.exists():
        ours = certificates.load_certificate(cert_file, "cert_file", "remove it to make a new one")
        if not key_file.exists():
            raise InputError(f"{cert_file} has no key at {key_file}: remove it to make a new pair")
        yield f"Our certificate {cert_file} is there already, and is kept."
    else:
        if key_file.exists():
            key = certificates.load_key(key_file)
        else:
            key = certificates.new_key()
            pem = key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption())
            _write(key_file, pem, 0o600)
            yield f"Made the key {key_file}. It stays on this PC."
        ours = certificates.new_certificate(
            key, f"dredge-advisor {name}", uri or f"urn:dredge-advisor:{name}"
        )
        store(ours, cert_file)
        yield f"Made our certificate {cert_file}. Add it to the PLC's trusted clients."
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
    yield f"  URI          {certificates.uri_of(certificate)}"
    yield f"  valid until  {certificate.not_valid_after_utc:%Y-%m-%d}"
    yield f"  SHA-1        {certificates.thumbprint(certificate)}"
    yield f"  SHA-256      {certificates.fingerprint(certificate)}"


def store(certificate: x509.Certificate, path: Path) -> None:
    encoding = Encoding.PEM if path.suffix.lower() == ".pem" else Encoding.DER
    _write(path, certificate.public_bytes(encoding), 0o644)


def _write(path: Path, content: bytes, mode: int) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    write_atomically(path, content, mode=mode)
