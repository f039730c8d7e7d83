"""A libmodbus PLC, on TCP or at the far end of a socat serial line."""

import struct
import subprocess
from contextlib import contextmanager
from pathlib import Path

import pytest

from tests.support.processes import ROOT, free_port, need, running, wait_until


def compile_plc(folder):
    if not Path("/usr/include/modbus/modbus.h").exists():
        pytest.skip("libmodbus is missing: apt-get install libmodbus-dev")
    program, source = folder / "libmodbus_plc", ROOT / "tests" / "peers" / "libmodbus_plc.c"
    subprocess.run([need("gcc", "gcc"), "-o", program, source, "-lmodbus"], check=True)
    return program


def float_words(*values):
    """High word first, by `struct` and not by the codec under test."""
    return struct.unpack(f">{2 * len(values)}H", struct.pack(f">{len(values)}f", *values))


class Plc:
    """Starts with 4.5 m/s, 1290 kg/m3 and 812 kPa as floats in holding registers 0 to 5."""

    def __init__(self, process, log, link):
        self.process = process
        self.link = link
        """The keys of [modbus] that reach it."""
        self._log = log
        self.set(0, *float_words(4.5, 1290, 812_000))

    def command(self, word, first, second=0):
        print(word, first, second, file=self.process.stdin, flush=True)
        assert self.process.stdout.readline() == "ok\n"

    def set(self, address, *words, table="holding"):
        for offset, word in enumerate(words):
            self.command(table, address + offset, word)

    def requests(self):
        """Each as (device id, function, address, count)."""
        return [tuple(map(int, line.split())) for line in self._log.read_text().splitlines()]


@contextmanager
def _plc(command, log, link):
    pipe = subprocess.PIPE
    with (
        log.open("w") as errors,
        running(command, stdin=pipe, stdout=pipe, stderr=errors, text=True) as process,
    ):
        yield Plc(process, log, link)


def tcp_plc(program, folder, port=None):
    port = port or free_port()
    return _plc([program, "tcp", port], folder / f"{port}.log", {"host": "127.0.0.1", "port": port})


@contextmanager
def rtu_plc(program, folder):
    """Started again in the same folder, it is a new pty behind the same name."""
    ours, theirs = folder / "ttyADVISOR", folder / "ttyPLC"
    command = [need("socat", "socat"), *(f"pty,raw,echo=0,link={end}" for end in (ours, theirs))]
    try:
        with running(command):
            wait_until(lambda: ours.exists() and theirs.exists(), what="the serial line")
            link = {"serial": str(ours), "parity": "none"}
            with _plc([program, "rtu", theirs], folder / "rtu.log", link) as plc:
                yield plc
    finally:
        ours.unlink(missing_ok=True)
        theirs.unlink(missing_ok=True)
