"""UDP and WebSocket transports. Both are non-blocking and polled, as Blender's API is not thread-safe.

Blender ships no WebSocket library and the add-on installs nothing, so this is a minimal receive-only client.
"""

import base64
import errno
import hashlib
import os
import socket
import time

LOOPBACK = "127.0.0.1"
MAX_MESSAGE_BYTES = 1 << 16
_MAX_BYTES_PER_POLL = 1 << 19
_MAX_DATAGRAMS_PER_POLL = 512
_TIMEOUT_S = 5.0  # the server sends many frames a second, with or without sensors
_HANDSHAKE_GUID = b"258EAFA5-E914-47DA-95CA-C5AB0DC85B11"  # RFC 6455
_CLOSE = 8  # opcodes
_PING = 9
_PONG = 10


class TransportError(Exception):
    """The connection failed. The message is shown in the panel."""


class UdpTransport:
    """OSC on a UDP port, which only one program can bind."""

    def __init__(self, port: int) -> None:
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 20)
        try:
            self._socket.bind((LOOPBACK, port))
        except OSError as error:
            self.close()
            raise TransportError(f"Another program has UDP port {port}. Use the WebSocket, or another port") from error

    def poll(self) -> list[bytes]:
        datagrams = []
        for _ in range(_MAX_DATAGRAMS_PER_POLL):
            try:
                datagrams.append(self._socket.recv(MAX_MESSAGE_BYTES))
            except OSError:
                break
        return datagrams

    def close(self) -> None:
        self._socket.close()


class WebSocketTransport:
    """The server's `/ws`, which any number of programs can share."""

    def __init__(self, port: int) -> None:
        key = base64.b64encode(os.urandom(16))
        self._accept = base64.b64encode(hashlib.sha1(key + _HANDSHAKE_GUID, usedforsecurity=False).digest())
        self._send_buffer = (
            f"GET /ws HTTP/1.1\r\nHost: {LOOPBACK}:{port}\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n"
            f"Sec-WebSocket-Key: {key.decode()}\r\nSec-WebSocket-Version: 13\r\n\r\n"
        ).encode()
        self._port, self._is_open, self._last_data_s = port, False, time.monotonic()
        self._receive_buffer, self._fragments = bytearray(), b""
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_STREAM)
        self._socket.setblocking(False)
        self._socket.connect_ex((LOOPBACK, port))

    def poll(self) -> list[bytes]:
        is_alive = self._exchange()
        if not self._is_open and b"\r\n\r\n" in self._receive_buffer:
            self._finish_handshake()
        if not self._is_open and len(self._receive_buffer) > MAX_MESSAGE_BYTES:
            raise self._wrong_server_error()
        messages = self._parse_frames() if self._is_open else []
        if not messages and not (is_alive and time.monotonic() - self._last_data_s < _TIMEOUT_S):
            raise TransportError(f"No server on port {self._port}. Run: gaitcast serve, or gaitcast demo")
        return messages

    def close(self) -> None:
        self._socket.close()

    def _wrong_server_error(self) -> TransportError:
        return TransportError(f"The program on port {self._port} is not a gaitcast server, or is full")

    def _exchange(self) -> bool:
        try:
            if self._send_buffer:
                self._send_buffer = self._send_buffer[self._socket.send(self._send_buffer) :]
            data = self._socket.recv(_MAX_BYTES_PER_POLL)
        except OSError as error:  # Windows and macOS say "not connected" while they are still connecting
            return isinstance(error, BlockingIOError) or (error.errno == errno.ENOTCONN and not self._is_open)
        self._receive_buffer += data
        self._last_data_s = time.monotonic()
        return bool(data)

    def _finish_handshake(self) -> None:
        head, _, self._receive_buffer = self._receive_buffer.partition(b"\r\n\r\n")
        if not head.startswith(b"HTTP/1.1 101") or self._accept not in head:
            raise self._wrong_server_error()
        self._is_open = True

    def _parse_frames(self) -> list[bytes]:
        messages, buffer = [], self._receive_buffer
        while len(buffer) >= 2:
            is_final, opcode, size = buffer[0] & 0x80, buffer[0] & 0x0F, buffer[1]
            start = {126: 4, 127: 10}.get(size, 2)
            size = int.from_bytes(buffer[2:start], "big") if start > 2 else size
            if buffer[1] & 0x80 or len(self._fragments) + size > MAX_MESSAGE_BYTES:  # a server never masks
                raise self._wrong_server_error()
            if len(buffer) < start + size:
                break
            payload = bytes(buffer[start : start + size])
            del buffer[: start + size]
            if opcode in (_PING, _CLOSE):
                self._queue_control_frame(_PONG if opcode == _PING else _CLOSE, payload[:125])
            elif opcode != _PONG:
                self._fragments += payload
                if is_final:
                    messages.append(self._fragments)
                    self._fragments = b""
        return messages

    def _queue_control_frame(self, opcode: int, payload: bytes) -> None:
        mask = os.urandom(4)
        masked = bytes(byte ^ mask[index % 4] for index, byte in enumerate(payload))
        if len(self._send_buffer) < MAX_MESSAGE_BYTES:
            self._send_buffer += bytes([0x80 | opcode, 0x80 | len(payload)]) + mask + masked
