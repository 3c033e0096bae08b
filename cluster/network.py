"""Which address to listen on."""

import ipaddress
import socket
from urllib.parse import urlsplit

import psutil

from sssc_core.errors import InputError, did_you_mean

LOOPBACK = "127.0.0.1"


def address_of(interface: str) -> str:
    """This machine's IPv4 address on a network interface; loopback if none is named.

    Of several names with commas between them, the first that this machine has counts.
    """
    if not interface:
        return LOOPBACK
    known = {
        name: address.address
        for name, addresses in psutil.net_if_addrs().items()
        for address in reversed(addresses)
        if address.family == socket.AF_INET
    }
    for name in interface.split(","):
        if name in known:
            return known[name]
    raise InputError(
        f'cluster.interface: {socket.gethostname()} has no interface "{interface}", only '
        f"{', '.join(known)}.{did_you_mean(interface, known)} Where machines name the network "
        'differently, list its names, as in "ib0,ibp1s0".'
    )


def address_toward(scheduler: str, interface: str) -> str:
    """A worker's address: on the interface if its node has it, or else toward `scheduler`."""
    try:
        return address_of(interface)
    except InputError:
        peer = urlsplit(scheduler)
        with socket.socket(type=socket.SOCK_DGRAM) as probe:
            probe.connect((peer.hostname, peer.port))  # sends nothing: it only chooses the route
            return str(probe.getsockname()[0])


def is_loopback(host: str) -> bool:
    """Whether only this machine can reach an address."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
