"""The login for one address, and the proxy that may carry it."""

import ipaddress
from collections.abc import Callable
from dataclasses import dataclass
from urllib.parse import urlsplit

from requests import PreparedRequest
from requests.auth import HTTPBasicAuth, HTTPDigestAuth
from requests.utils import get_environ_proxies

from harness.adapters.protocol import Setup, UnavailableError

Signer = Callable[[PreparedRequest], PreparedRequest]

_TOKEN_SCHEMES = {"bearer": "Bearer", "gdb": "GDB"}


@dataclass(frozen=True, repr=False)
class Login:
    """How the requests to one address are signed, and the secrets to keep out of messages."""

    sign: Signer | None = None
    url_query: str = ""  # parameters of the address that are secret, such as an API key
    secrets: tuple[str, ...] = ()
    # Where the user named no kind of login, the one to change to if the server wants it.
    fallback: Signer | None = None


def login_for(
    setup: Setup, key: str, factory_login: tuple[str, str] = ("", ""), has_gdb_tokens: bool = False
) -> Login:
    """The login for the address in the setting `key`. What its URL held comes first."""
    secrets = setup.secrets
    user, password = secrets.get(f"{key}_user", ""), secrets.get(f"{key}_password", "")
    token = secrets.get("token", "").strip()
    if not user and urlsplit(setup.settings[key])[:2] == urlsplit(setup.settings["endpoint"])[:2]:
        user, password = secrets.get("endpoint_user", ""), secrets.get("endpoint_password", "")
    user = user or setup.settings["user"] or factory_login[0]
    password = password or secrets.get("password", "")
    if not password and user == factory_login[0]:
        password = factory_login[1]
    scheme = setup.settings["auth"]
    signers: list[Signer] = []
    if scheme in _TOKEN_SCHEMES or (scheme == "auto" and token):
        signers = [_signer(header) for header in _token_headers(token, scheme, has_gdb_tokens)]
    elif user:
        basic = HTTPBasicAuth(user.encode(), password.encode())
        digest = HTTPDigestAuth(user, password)
        signers = [basic, digest] if scheme == "auto" else [digest if scheme == "digest" else basic]
    elif password or scheme != "auto":
        raise UnavailableError("the login has no user; give one with --user")
    sign, fallback, *_ = (*signers, None, None)
    return Login(sign, secrets.get(f"{key}_query", ""), tuple(secrets.values()), fallback)


def proxies_for(url: str, login: Login) -> dict[str, str]:
    """The environment's proxies, unless the server is local or a proxy could read the login."""
    parts = urlsplit(url)
    is_readable = parts.scheme == "http" and bool(login.sign or login.url_query)
    return {} if is_readable or _is_loopback(parts.hostname or "") else get_environ_proxies(url)


def _token_headers(token: str, scheme: str, has_gdb_tokens: bool) -> list[str]:
    """The Authorization headers that may carry the token, the likelier first."""
    if not token:
        raise UnavailableError(f"a {scheme} login needs a token; give one with --token")
    if not (token.isascii() and token.isprintable()):
        raise UnavailableError("the token holds a line break or a character beyond ASCII")
    word, _, rest = token.partition(" ")
    if rest and word.lower() in _TOKEN_SCHEMES:  # pasted with its scheme, as GraphDB hands it out
        scheme, token = word.lower(), rest.strip()
    if scheme != "auto" or not has_gdb_tokens:
        return [f"{_TOKEN_SCHEMES.get(scheme, 'Bearer')} {token}"]
    # GraphDB's own tokens have two parts, and those of OpenID mostly three.
    headers = [f"GDB {token}", f"Bearer {token}"]
    return headers[::-1] if token.count(".") == 2 else headers


def _signer(header: str) -> Signer:
    def sign(request: PreparedRequest) -> PreparedRequest:
        request.headers["Authorization"] = header
        return request

    return sign


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
