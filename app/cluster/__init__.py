"""A leader and its render nodes, over ZeroMQ. `messages` describes the protocol.

The modules `leader`, `node`, `sockets` and `keys` need the extra `cluster`.
"""
