"""Network addresses as users write them."""

import re

from scatterworld.engine.errors import ScatterworldError

LOOPBACK = "127.0.0.1"


def split_address(address: str, usual_port: int) -> tuple[str, int]:
    """The host and port of `HOST:PORT`, `HOST` or `PORT`.

    The host defaults to loopback, which other machines cannot reach, and the port to `usual_port`.
    """
    text = address.strip().removeprefix("tcp://")
    # The first pattern has an empty group, so that in both the host is group 1 and the port group 2.
    parts = re.fullmatch(r"()(\d+)", text, re.ASCII) or re.fullmatch(r"([\w.-]*)(?::(\d+))?", text, re.ASCII)
    if parts is None or not 0 < int((parts[2] or "1")[:9]) < 65536:
        raise ScatterworldError(
            f"the address cannot be '{address[:80]}': write HOST:PORT, with a name or an IPv4 address,"
            " and a port from 1 to 65535"
        )
    host = LOOPBACK if parts[1] in ("", "localhost") else parts[1]
    return host, int(parts[2] or usual_port)
