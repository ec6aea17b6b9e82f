"""Which addresses are the public internet's."""

import ipaddress
import socket

from crawler import urls

NAT64 = ipaddress.IPv6Network("64:ff9b::/96")
IPV4_COMPATIBLE = ipaddress.IPv6Network("::/96")


class PrivateAddress(Exception):
    def __init__(self, address: str) -> None:
        super().__init__(f"private address {address} (--allow-private permits it)")


def is_private(address: str) -> bool:
    """Also true of loopback, link-local, shared and multicast addresses, and of IPv6 forms that wrap one."""
    parsed = ipaddress.ip_address(address.partition("%")[0])
    if isinstance(parsed, ipaddress.IPv6Address):
        if parsed.is_site_local:
            return True
        wraps = parsed in NAT64 or parsed in IPV4_COMPATIBLE
        parsed = (
            parsed.ipv4_mapped or parsed.sixtofour or (ipaddress.IPv4Address(parsed.packed[-4:]) if wraps else parsed)
        )
    return not parsed.is_global or parsed.is_multicast


def resolve(host: str) -> list[str]:
    found = socket.getaddrinfo(host.strip("[]"), None, type=socket.SOCK_STREAM)
    return list(dict.fromkeys(str(each[4][0]) for each in found))


def is_private_origin(origin: str) -> bool | None:
    """None if its name does not resolve. A name with a public address among its private ones is public."""
    try:
        return all(map(is_private, resolve(urls.host(origin))))
    except (OSError, UnicodeError):
        return None
