"""Whether what a server offers is what the site file asks for, and errors in plain words."""

from asyncua import ua

from drivers.errors import InputError
from drivers.link import LinkFault
from drivers.opcua.certificates import Identity, fingerprint, parse_certificate, uri_of
from drivers.opcua.table import OpcUaServer
from drivers.recovery import LinkError, network_trouble

MODES = {
    "none": ua.MessageSecurityMode.None_,
    "sign": ua.MessageSecurityMode.Sign,
    "sign_and_encrypt": ua.MessageSecurityMode.SignAndEncrypt,
}

_TRUST_OURS = "have the PLC trust our certificate (cert_file), and check its clock"
_LOGIN = "check username and password"
_FIXES: dict[str, tuple[str, LinkFault]] = {
    "BadSecurityChecksFailed": (_TRUST_OURS, "certificate"),
    "BadCertificateUntrusted": (_TRUST_OURS, "certificate"),
    "BadCertificateInvalid": (_TRUST_OURS, "certificate"),
    "BadCertificateTimeInvalid": ("set the PLC's clock, or make a new certificate", "certificate"),
    "BadCertificateUriInvalid": (
        "the PLC expects another application URI in cert_file",
        "certificate",
    ),
    "BadUserAccessDenied": (_LOGIN, "denied"),
    "BadIdentityTokenInvalid": (_LOGIN, "denied"),
    "BadIdentityTokenRejected": (_LOGIN, "denied"),
    "BadTooManySessions": ("the PLC has no free session: close other OPC UA clients", "refused"),
}


def explain(error: Exception) -> LinkError:
    if isinstance(error, LinkError):
        return error
    if isinstance(error, InputError):
        return LinkError(str(error))
    if isinstance(error, ua.UaStatusCodeError):
        name: str = ua.StatusCode(error.code).name
        fix, code = _FIXES.get(name, ("", "other"))
        return LinkError(f"{name}: {fix}" if fix else name, code)
    if isinstance(error, OSError):
        return network_trouble(error)
    return LinkError(f"the server's answer makes no sense ({type(error).__name__})", "bad_reply")


def matching_endpoint(
    table: OpcUaServer, endpoints: list[ua.EndpointDescription]
) -> ua.EndpointDescription:
    """The one with exactly the site's security. Another is never taken in its place."""
    wanted = _kind(table.security, "None" if table.security == "none" else table.policy)
    names = {mode: name for name, mode in MODES.items()}
    offered = {
        _kind(names.get(each.SecurityMode, "?"), str(each.SecurityPolicyUri).split("#")[-1]): each
        for each in endpoints
        if str(each.EndpointUrl).startswith("opc.tcp")
    }
    if wanted not in offered:
        raise LinkError(
            f"the server does not offer {wanted}. It offers: {', '.join(offered)}", "denied"
        )
    return offered[wanted]


def verify(table: OpcUaServer, identity: Identity | None, endpoint: ua.EndpointDescription) -> None:
    """Says early, and clearly, why a login would fail. The channel itself proves the identity."""
    if identity:
        shown = parse_certificate(endpoint.ServerCertificate or b"")
        if shown != identity.server_certificate:
            raise LinkError(
                f"the server's certificate (SHA-256 {fingerprint(shown)}) is not the trusted one "
                f"in {table.server_cert_file}. If the PLC got a new one, see "
                "`dredge-advisor certificate`",
                "certificate",
            )
        if uri_of(shown) != endpoint.Server.ApplicationUri:
            raise LinkError(
                f"the server calls itself {endpoint.Server.ApplicationUri}, but its certificate is "
                f"made out to {uri_of(shown)}: have the PLC's certificate made anew",
                "certificate",
            )
    logins = {policy.TokenType for policy in endpoint.UserIdentityTokens or ()}
    if logins and not table.username and ua.UserTokenType.Anonymous not in logins:
        raise LinkError("the server wants a login: add `username` and `password_file`", "denied")
    if logins and table.username and ua.UserTokenType.UserName not in logins:
        raise LinkError(
            "the server takes no user name: remove `username` and the password", "denied"
        )


def _kind(security: str, policy: str) -> str:
    return (
        'security "none"' if security == "none" else f'security "{security}" with policy "{policy}"'
    )
