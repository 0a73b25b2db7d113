"""A leader and its render nodes, over ZeroMQ. All but `messages` needs the extra `cluster`."""
