"""A Modbus TCP PLC whose readings tell when they were read: `python -m ... PORT [HABIT_FILE]`.

The density's decimals are the monotonic clock, which all processes share. While the file names a
habit of `awkward_device`, the PLC has it.
"""

import socketserver
import struct
import sys
import time
from pathlib import Path

from simulator.dredger import Dredger
from simulator.scenarios import scenario
from tests.support.awkward_device import rtu_reply, tcp_reply

SIGNALS = {
    "velocity": {"address": 0, "type": "float64", "unit": "m/s"},
    "density": {"address": 4, "type": "float64", "unit": "kg/m3"},
    "pressure_drop": {"address": 8, "type": "float64", "unit": "Pa"},
}
_WRAP_S = 1000


def age_s(advice, now_s):
    """How long before `now_s` the PLC gave the values of this advice."""
    return (now_s - advice["density_kg_m3"] % 1 * _WRAP_S) % _WRAP_S


class _Handler(socketserver.StreamRequestHandler):
    def handle(self):
        while len(request := self.rfile.read(12)) == 12:
            habits = [word for path in sys.argv[2:] for word in Path(path).read_text().split()]
            reply = tcp_reply(request, habits, self._registers)
            if "rtu-over-tcp" in habits:
                reply = rtu_reply(request[6:], self._registers)
            self.wfile.write(request + reply if "echo" in habits else reply)
            if "closes" in habits:
                return

    def _registers(self, request):
        function, address, count = struct.unpack(">B2H", request)
        last_s, self.server.read_s = self.server.read_s, time.monotonic()
        sample = self.server.dredger.step(min(self.server.read_s - last_s, 30), None)
        density = sample["density_kg_m3"] // 1 + time.monotonic() % _WRAP_S / _WRAP_S
        values = struct.pack(">3d", sample["velocity_m_s"], density, sample["pressure_drop_pa"])
        data = values[2 * address : 2 * (address + count)]
        return bytes([function, len(data)]) + data


class _Server(socketserver.ThreadingTCPServer):
    allow_reuse_address = daemon_threads = True

    def handle_error(self, *_):
        """A client that was killed is no news."""


if __name__ == "__main__":
    with _Server(("127.0.0.1", int(sys.argv[1])), _Handler) as server:
        server.dredger, server.read_s = Dredger(scenario("steady")), time.monotonic()
        server.serve_forever()
