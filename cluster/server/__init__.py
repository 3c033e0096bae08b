"""The project's Prefect server: starting one, or finding the one that runs."""

from cluster.server.launch import IN_USE, Server, home_of, own_server, server_for, site_server

__all__ = ["IN_USE", "Server", "home_of", "own_server", "server_for", "site_server"]
