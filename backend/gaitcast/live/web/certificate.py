"""A self-signed TLS certificate: browsers give poses and motion only to a page that came over https."""

import contextlib
import ipaddress
import os
import ssl
import tempfile
from datetime import UTC, datetime, timedelta
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from gaitcast.live.udp import LOOPBACK

FILE_NAME = "certificate.pem"
_VALIDITY = timedelta(days=800)  # Apple's systems refuse one of over 825 days
_CLOCK_SKEW = timedelta(days=7)  # at both ends, for devices whose clocks are off


def _new_pem(address: str) -> bytes:
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, "gaitcast")])
    hosts = [x509.IPAddress(ipaddress.ip_address(text)) for text in dict.fromkeys((address, LOOPBACK))]
    certificate = (
        x509.CertificateBuilder(name, name, key.public_key(), x509.random_serial_number())
        .not_valid_before(now - _CLOCK_SKEW)
        .not_valid_after(now + _VALIDITY)
        .add_extension(x509.SubjectAlternativeName([*hosts, x509.DNSName("localhost")]), critical=False)
        .add_extension(x509.ExtendedKeyUsage([x509.ExtendedKeyUsageOID.SERVER_AUTH]), critical=False)
        .add_extension(x509.BasicConstraints(ca=False, path_length=None), critical=True)
        .sign(key, hashes.SHA256())
    )
    pem = serialization.Encoding.PEM
    private = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    return certificate.public_bytes(pem) + private


def _is_valid_for(path: Path, address: str) -> bool:
    certificate = x509.load_pem_x509_certificate(path.read_bytes())
    names = certificate.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
    is_fresh = certificate.not_valid_after_utc > datetime.now(UTC) + _CLOCK_SKEW
    return is_fresh and ipaddress.ip_address(address) in names.get_values_for_type(x509.IPAddress)


def _load(path: Path) -> ssl.SSLContext:
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(path, password="")  # or an encrypted key would be asked about in the terminal
    return context


def _create(path: Path, address: str) -> ssl.SSLContext:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.unlink(missing_ok=True)
    with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "wb") as file:
        file.write(_new_pem(address))
    return _load(path)


def tls_context(address: str, folder: Path | None) -> ssl.SSLContext:
    """Kept in `folder`, so that a device accepts it once. Where it cannot be kept, it lasts for one run."""
    if folder is not None:
        with contextlib.suppress(OSError, ValueError, x509.ExtensionNotFound):
            if _is_valid_for(folder / FILE_NAME, address):
                return _load(folder / FILE_NAME)
        with contextlib.suppress(OSError):
            return _create(folder / FILE_NAME, address)
    with tempfile.TemporaryDirectory() as scratch:
        return _create(Path(scratch) / FILE_NAME, address)
