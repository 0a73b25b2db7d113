"""Network addresses as users write them."""

import re

from scatterworld.engine.errors import ScatterworldError

LOOPBACK = "127.0.0.1"


def split_address(address: str, usual_port: int) -> tuple[str, int]:
    """The host and port of `HOST:PORT`, `HOST` or `PORT`. With no host, it is this machine alone."""
    text = address.strip().removeprefix("tcp://")
    parts = re.fullmatch(r"()(\d+)", text, re.ASCII) or re.fullmatch(r"([\w.-]*)(?::(\d+))?", text, re.ASCII)
    if parts is None or not 0 < int((parts[2] or "1")[:9]) < 65536:
        raise ScatterworldError(
            f"the address cannot be '{address[:80]}': write HOST:PORT, with a name or an IPv4 address,"
            " and a port from 1 to 65535"
        )
    return LOOPBACK if parts[1] in ("", "localhost") else parts[1], int(parts[2] or usual_port)
