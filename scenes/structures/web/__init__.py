"""The web scene: a site's pages and its visitors' paths, from the server's log."""
