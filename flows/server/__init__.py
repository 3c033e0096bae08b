"""The project's Prefect server: starting one, or finding the one that runs."""

from flows.server.launch import Server, own_server, server_for

__all__ = ["Server", "own_server", "server_for"]
