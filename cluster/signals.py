"""Stopping in good order when told to."""

import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

_DEFAULTS = {signal.SIGINT: signal.default_int_handler, signal.SIGTERM: signal.SIG_DFL}
_stops: list[BaseException] = []


def stop_if_told() -> None:
    """Raise again a stop that was swallowed, as one that strikes a finaliser is."""
    if _stops:
        raise _stops[0]


@contextmanager
def stoppable() -> Iterator[None]:
    """Make Ctrl-C end the block with KeyboardInterrupt, and SIGTERM with SystemExit.

    SIGTERM is how systemd and batch systems stop a process. A caller's own handlers are left alone.
    """

    def stop(number: int, _: object) -> None:
        _stops.append(KeyboardInterrupt() if number == signal.SIGINT else SystemExit(128 + number))
        raise _stops[-1]

    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            for number, default in _DEFAULTS.items():
                if signal.getsignal(number) == default:
                    stack.callback(_stops.clear)
                    stack.callback(signal.signal, number, signal.signal(number, stop))
        try:
            yield
        except Exception:
            if _stops:  # a library that it struck has turned it into an error of its own
                raise _stops[0] from None
            raise
