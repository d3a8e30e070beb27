"""The byte streams of firmware that runs as a process: an inherited terminal, or a loopback socket."""

import select

from onboard.links.stream import Port

TYPE_CHECKING = False
if TYPE_CHECKING:
    from io import RawIOBase


class _FilePort(Port):
    """Reads and writes files that never block."""

    _reader: "RawIOBase"
    _writer: "RawIOBase"

    def read(self, into: "bytearray | memoryview") -> int:
        try:
            count = self._reader.readinto(into)
        except OSError:
            count = 0
        if count == 0:
            raise EOFError
        return count or 0

    def write(self, frame: bytearray) -> None:
        self._writer.write(frame)


class TerminalPort(_FilePort):
    """A terminal, by default standard input, that is open for reading and writing, raw and non-blocking."""

    def __init__(self, descriptor: int = 0) -> None:
        self._reader = open(descriptor, "rb", 0)
        self._writer = open(descriptor, "wb", 0)
        self._poller = select.poll()
        self._poller.register(self._reader, select.POLLIN)

    def wait(self, timeout_ms: int) -> None:
        self._poller.poll(timeout_ms)


class LoopbackPort(_FilePort):
    """A TCP connection to this machine, for systems that have no pseudo-terminals."""

    def __init__(self, number: int) -> None:
        import socket

        self._socket = socket.socket()
        self._socket.connect(socket.getaddrinfo("127.0.0.1", number, socket.AF_INET)[0][-1])
        self._socket.setsockopt(6, 1, 1)  # IPPROTO_TCP, TCP_NODELAY: MicroPython does not name them.
        self._socket.setblocking(False)
        self._reader = self._writer = self._socket.makefile("rwb", 0)
        # MicroPython has only poll, and Windows only select.
        self._poller = select.poll() if hasattr(select, "poll") else None
        if self._poller:
            self._poller.register(self._socket, select.POLLIN)

    def wait(self, timeout_ms: int) -> None:
        if self._poller:
            self._poller.poll(timeout_ms)
        else:
            select.select([self._socket], [], [], timeout_ms / 1000)
