"""Which address to listen on."""

import ipaddress
import socket

import psutil

from sssc_core.errors import InputError, did_you_mean

LOOPBACK = "127.0.0.1"


def address_of(interface: str) -> str:
    """This machine's IPv4 address on a network interface; loopback if none is named."""
    if not interface:
        return LOOPBACK
    known = {
        name: address.address
        for name, addresses in psutil.net_if_addrs().items()
        for address in reversed(addresses)
        if address.family == socket.AF_INET
    }
    if interface not in known:
        raise InputError(
            f'cluster.interface: {socket.gethostname()} has no interface "{interface}", only '
            f"{', '.join(known)}.{did_you_mean(interface, known)}"
        )
    return known[interface]


def is_loopback(host: str) -> bool:
    """Whether only this machine can reach an address."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
