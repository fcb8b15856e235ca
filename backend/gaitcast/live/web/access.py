"""Access control: the bind address, the token, the allow-list and the Host header check."""

import contextlib
import hmac
import ipaddress
import os
import re
import secrets
import socket
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from gaitcast.errors import InputError
from gaitcast.live.settings import Settings
from gaitcast.live.udp import LOOPBACK

_ALL_INTERFACES = "0.0.0.0"
_MDNS_ADDRESS = ("224.0.0.251", 5353)
_TOKEN = re.compile(r"[A-Za-z0-9_-]{16,128}")
_HOST = re.compile(r"(?P<name>[\w.-]+|\[::1\])(:[0-9]{1,5})?", re.ASCII)
_IPV4 = re.compile(r"([0-9]{1,3}\.){3}[0-9]{1,3}")


@dataclass(frozen=True)
class AccessPolicy:
    """Who may reach the server. By default only this machine, without a token."""

    token: str | None = None  # there is one exactly when the LAN is open
    address: str = LOOPBACK  # by which others reach this machine
    allowed: tuple[ipaddress.IPv4Network, ...] = ()  # none means anyone
    own: tuple[str, ...] = ()  # a program on this machine may send from any of its addresses

    @property
    def is_lan(self) -> bool:
        return self.token is not None

    @property
    def bind_host(self) -> str:
        """Trackers look for a server by broadcast, which a socket on one address does not hear."""
        return _ALL_INTERFACES if self.is_lan else LOOPBACK

    def trusts(self, host: str) -> bool:
        """UDP has no token, so only this machine and the allow-list may give commands over it."""
        return host in self.own or _is_listed(host, self.allowed)

    def admits(self, host: str) -> bool:
        return not self.allowed or self.trusts(host)

    def is_own_host(self, host: str) -> bool:
        """Guards against DNS rebinding: any other name could be a web site's, resolved to this machine."""
        if not self.is_lan or is_loopback_host(host):
            return is_loopback_host(host)
        name, own = _host_name(host), socket.gethostname().lower().removesuffix(".local")
        return bool(_IPV4.fullmatch(name)) or name in (own, f"{own}.local")

    def accepts_token(self, given: str) -> bool:
        return self.token is None or hmac.compare_digest(given.encode(errors="replace"), self.token.encode())


def _host_name(host: str) -> str:
    return match["name"] if (match := _HOST.fullmatch(host)) else ""


def is_loopback_host(host: str) -> bool:
    return _host_name(host) in (LOOPBACK, "localhost", "[::1]")


@lru_cache(maxsize=256)
def _is_listed(host: str, networks: tuple[ipaddress.IPv4Network, ...]) -> bool:
    address = ipaddress.ip_address(host)
    return address.is_loopback or any(address in network for network in networks)


def _network(text: str) -> ipaddress.IPv4Network:
    try:
        return ipaddress.IPv4Network(text.strip(), strict=False)
    except ValueError:
        raise InputError(f"--allow takes an IPv4 address or a range as in 192.168.1.0/24, not {text[:40]!r}") from None


def _own_addresses() -> list[str]:
    import ifaddr

    return [entry.ip for adapter in ifaddr.get_adapters() for entry in adapter.ips if isinstance(entry.ip, str)]


def _lan_address(chosen: str | None, own: list[str]) -> str:
    """The one that the routing table prefers, since the first adapter is often a virtual one."""
    if chosen:
        if chosen not in own:
            raise InputError(f"--lan-address must be one of this machine's: {', '.join(own)}")
        return chosen
    with contextlib.suppress(OSError), socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.connect(_MDNS_ADDRESS)  # looks up the route, and sends nothing
        own = [probe.getsockname()[0], *own]
    return next((address for address in own if not address.startswith(("127.", "169.254.", "0."))), LOOPBACK)


def _persistent_token(folder: Path | None) -> str:
    """The same on every run, so that a saved link survives a restart. If it cannot be saved, it lasts one run."""
    token = secrets.token_urlsafe(16)
    if folder is not None:
        path = folder / "token"
        with contextlib.suppress(OSError, UnicodeError):
            if _TOKEN.fullmatch(saved := path.read_text("ascii").strip()):
                return saved
        with contextlib.suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "w") as file:
                file.write(token + "\n")
    return token


def access_for(settings: Settings, folder: Path | None) -> AccessPolicy:
    allowed = tuple(_network(part) for text in settings.allow for part in text.split(","))
    if settings.token is not None and not _TOKEN.fullmatch(settings.token):
        raise InputError("a token must be 16 to 128 letters, digits, - and _")
    if not settings.lan:
        return AccessPolicy()
    own = _own_addresses()
    address = _lan_address(settings.lan_address, own)
    return AccessPolicy(settings.token or _persistent_token(folder), address, allowed, tuple(own))
