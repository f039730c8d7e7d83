"""Modbus devices with the habits of real ones, in threads of the test's own process."""

import os
import select
import socketserver
import struct
import threading
import time
import tty
from contextlib import contextmanager, suppress

from pymodbus.framer import FramerRTU

# At 768 to 1023, the echo of a request for one register is a well-formed reply.
WORDS = {800: 5800, 810: 1290, 820: 820}
SIGNALS = {
    "velocity": {"address": 800, "type": "uint16", "unit": "m/s", "scale": 0.001},
    "density": {"address": 810, "type": "uint16", "unit": "kg/m3"},
    "pressure_drop": {"address": 820, "type": "uint16", "unit": "kPa"},
}


def _registers(request):
    function, first, count = struct.unpack(">BHH", request[:5])
    words = [WORDS.get(first + offset) for offset in range(count)]
    if None in words:
        return struct.pack("BB", function + 0x80, 2)
    return struct.pack(f">BB{count}H", function, 2 * count, *words)


def rtu_reply(request, answer=_registers):
    body = request[:1] + answer(request[1:])
    return body + FramerRTU.compute_CRC(body).to_bytes(2)


def tcp_reply(request, habits, answer=_registers):
    number, _, _, device_id = struct.unpack(">3HB", request[:7])
    body = answer(request[7:])
    length = 1 + len(body) + ("long-exception" in habits and body[0] >= 0x80)
    head = struct.pack("<H" if "swapped-id" in habits else ">H", number)
    return (
        head + struct.pack(">HHB", 0, length, 255 if "other-unit" in habits else device_id) + body
    )


@contextmanager
def on_network(*habits, heard=None):
    """Gives the keys of [modbus] that reach it. `heard` collects every request."""

    class Handler(socketserver.BaseRequestHandler):
        def handle(self):
            listens_s = time.monotonic() + (1.5 if "needs-warm-up" in habits else 0)
            rtu = "rtu-over-tcp" in habits
            with suppress(OSError):
                while request := self.request.recv(300):
                    if heard is not None:
                        heard.append(request)
                    if "converter-echo" in habits:
                        self.request.send(request)
                    understood = len(request) == (8 if rtu else 12) and "mute" not in habits
                    if understood and time.monotonic() >= listens_s:
                        listens_s = time.monotonic() + (0.05 if "needs-pause" in habits else 0)
                        self.request.send(rtu_reply(request) if rtu else tcp_reply(request, habits))
                        if "closes" in habits:
                            return

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Handler) as server:
        server.daemon_threads = True
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield {"host": "127.0.0.1", "port": server.server_address[1]}
        finally:
            server.shutdown()


@contextmanager
def on_serial_line(*habits):
    device, port = os.openpty()
    tty.setraw(port)
    done = threading.Event()

    def serve():
        while not done.is_set():
            if select.select([device], [], [], 0.02)[0]:
                request = os.read(device, 300)
                line = request if "echo" in habits else b""
                if "mute" not in habits:
                    line += (b"\0" if "leading-zero" in habits else b"") + rtu_reply(request)
                size = 1 if "byte-by-byte" in habits else 8
                for start in range(0, len(line), size):
                    os.write(device, line[start : start + size])
                    time.sleep(0.002 * size)

    thread = threading.Thread(target=serve, daemon=True)
    thread.start()
    try:
        yield {"serial": os.ttyname(port), "parity": "none", "host": None}
    finally:
        done.set()
        thread.join()
        os.close(device)
        os.close(port)


def awkward(*habits):
    serial = {"echo", "leading-zero", "byte-by-byte"} & set(habits)
    return on_serial_line(*habits) if serial else on_network(*habits)
