"""Reading and making OPC UA application certificates, and the page's."""

import socket
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from ipaddress import ip_address
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from drivers.errors import InputError
from drivers.opcua.table import OpcUaServer

_MAKE_OURS = "`dredge-advisor certificate --site SITE` makes it"
_FETCH_THEIRS = "export it from the PLC, or fetch it with `dredge-advisor certificate --site SITE`"

# Ships' clocks are often years off, and nobody aboard renews a certificate.
_VALID_FROM = datetime(2000, 1, 1, tzinfo=UTC)
_VALID_UNTIL = datetime(2049, 12, 31, tzinfo=UTC)


@dataclass(frozen=True, slots=True)
class Identity:
    """Ours, and the one server certificate that we trust."""

    certificate: x509.Certificate
    key: rsa.RSAPrivateKey = field(repr=False)
    application_uri: str
    server_certificate: x509.Certificate


def load_identity(table: OpcUaServer) -> Identity | None:
    """None without security. An InputError names the file that is missing or does not fit."""
    if not (table.cert_file and table.key_file and table.server_cert_file):
        return None
    ours = load_certificate(table.cert_file, "opcua.cert_file", _MAKE_OURS)
    key = load_key(table.key_file, "opcua.key_file")
    if key.public_key() != ours.public_key():
        raise InputError(f"opcua.key_file: {table.key_file} is not the key of {table.cert_file}")
    uri = uri_of(ours)
    if uri is None:
        raise InputError(
            f"opcua.cert_file: {table.cert_file} names no application URI: remove it; {_MAKE_OURS}"
        )
    if table.application_uri not in (None, uri):
        raise InputError(
            f"opcua.application_uri is {table.application_uri}, but {table.cert_file} is made out "
            f"to {uri}: remove application_uri, or make a new certificate"
        )
    theirs = load_certificate(table.server_cert_file, "opcua.server_cert_file", _FETCH_THEIRS)
    return Identity(ours, key, uri, theirs)


def load_certificate(path: Path, key: str, fix: str) -> x509.Certificate:
    """PEM or DER, whatever the file's name says."""
    try:
        return parse_certificate(_read(path, key, fix))
    except ValueError:
        raise InputError(f"{key}: {path} holds no certificate; {fix}") from None


def parse_certificate(content: bytes) -> x509.Certificate:
    """The first of a chain. A ValueError if there is none."""
    if b"-----BEGIN" in content:
        return x509.load_pem_x509_certificate(content)
    return x509.load_der_x509_certificate(content[: int.from_bytes(content[2:4]) + 4])


def load_key(path: Path, place: str) -> rsa.RSAPrivateKey:
    content = _read(path, place, _MAKE_OURS)
    is_pem = b"-----BEGIN" in content
    load = serialization.load_pem_private_key if is_pem else serialization.load_der_private_key
    try:
        # The check takes tens of milliseconds on every connect, and the key is the site's own.
        key = load(content, None, unsafe_skip_rsa_key_validation=True)
    except TypeError:
        raise InputError(f"{place}: {path} has a passphrase: save it without one") from None
    except ValueError:
        key = None
    if not isinstance(key, rsa.RSAPrivateKey):
        raise InputError(f"{place}: {path} holds no RSA private key; {_MAKE_OURS}")
    return key


def uri_of(certificate: x509.Certificate) -> str | None:
    try:
        names = certificate.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
    except x509.ExtensionNotFound:
        return None
    return next(iter(names.get_values_for_type(x509.UniformResourceIdentifier)), None)


def fingerprint(certificate: x509.Certificate) -> str:
    return certificate.fingerprint(hashes.SHA256()).hex()


def thumbprint(certificate: x509.Certificate) -> str:
    """SHA-1, which is what most PLC tools show."""
    return certificate.fingerprint(hashes.SHA1()).hex()


def new_key() -> rsa.RSAPrivateKey:
    return rsa.generate_private_key(public_exponent=65537, key_size=2048)


def new_certificate(
    key: rsa.RSAPrivateKey, common_name: str, uri: str | None, hosts: Sequence[str] = ()
) -> x509.Certificate:
    """Self-signed: for an OPC UA application if it has a `uri`, and else for a web server."""
    name = x509.Name(
        [
            x509.NameAttribute(NameOID.COMMON_NAME, common_name),
            x509.NameAttribute(NameOID.ORGANIZATION_NAME, "dredge-advisor"),
        ]
    )
    public = key.public_key()
    own = socket.gethostname().encode("ascii", "ignore").decode() or "localhost"
    names: list[x509.GeneralName] = [x509.UniformResourceIdentifier(uri)] if uri else []
    for host in dict.fromkeys([own, *hosts]):
        try:
            names.append(x509.IPAddress(ip_address(host)))
        except ValueError:
            names.append(x509.DNSName(host.encode("idna").decode()))
    usage = x509.KeyUsage(
        digital_signature=True,
        content_commitment=True,
        key_encipherment=True,
        data_encipherment=True,
        key_cert_sign=uri is not None,
        key_agreement=False,
        crl_sign=False,
        encipher_only=False,
        decipher_only=False,
    )
    purposes = [ExtendedKeyUsageOID.CLIENT_AUTH, ExtendedKeyUsageOID.SERVER_AUTH]
    builder = x509.CertificateBuilder(
        name, name, public, x509.random_serial_number(), _VALID_FROM, _VALID_UNTIL
    )
    for extension, critical in (
        (x509.SubjectAlternativeName(names), False),
        (x509.BasicConstraints(ca=False, path_length=None), True),
        (usage, True),
        (x509.ExtendedKeyUsage(purposes), False),
        (x509.SubjectKeyIdentifier.from_public_key(public), False),
        (x509.AuthorityKeyIdentifier.from_issuer_public_key(public), False),
    ):
        builder = builder.add_extension(extension, critical)
    return builder.sign(key, hashes.SHA256())


def _read(path: Path, key: str, fix: str) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(100_000)
    except OSError as error:
        raise InputError(f"{key}: {path}: {error.strerror}; {fix}") from None
