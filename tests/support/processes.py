"""Watching real processes."""

import socket
import time

import psutil


def wait_until(condition, seconds=240, pause_s=0.1):
    """The condition's first true value."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited {seconds} s in vain"
        time.sleep(pause_s)
    return value


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def family_of(pid):
    """A process's descendants."""
    return psutil.Process(pid).children(recursive=True)


def living(processes):
    def lives(process):
        try:
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return [process for process in processes if lives(process)]


def listening(processes):
    """The addresses on which some processes listen."""
    return {
        connection.laddr
        for process in living(processes)
        for connection in process.net_connections()
        if connection.status == psutil.CONN_LISTEN
    }
