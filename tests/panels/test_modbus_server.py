"""The register map, read by mbpoll."""

import asyncio
import math
import re
import struct
from typing import get_args

import pytest

from advisor.hmi.register_codes import ALARM_BITS, CODES
from advisor.hmi.register_map import FIRST_FLOAT, FIRST_INTEGER, NUMBERS
from advisor.types.advice import Action, Alarm, Limit, Status, TrialState
from advisor.types.reasons import REASONS
from advisor.types.soils import SoilClass
from tests.support.frames import advice
from tests.support.processes import ROOT, free_port, need
from tests.support.service_rig import until

UNKNOWN = 0x8000


class Panel:
    def __init__(self, port, server):
        self.port = port
        self.server = server

    def offer(self, **changes):
        self.server.offer(advice(**{"valid_for_s": 600.0, **changes}).payload())

    async def mbpoll(self, *flags, values=()):
        words = [need("mbpoll", "mbpoll"), "-m", "tcp", "-p", self.port, "-o", 10, "-0", "-1"]
        words += [*flags, "127.0.0.1", *values]
        process = await asyncio.create_subprocess_exec(
            *map(str, words), stdout=asyncio.subprocess.PIPE, stderr=asyncio.subprocess.STDOUT
        )
        return (await process.communicate())[0].decode()

    async def read(self, first, count, kind="4", *flags):
        printed = await self.mbpoll("-r", first, "-c", count, "-t", kind, *flags)
        values = [float(text) for text in re.findall(r"^\[\d+\]:\s+(\S+)", printed, re.MULTILINE)]
        assert len(values) == count, printed
        return values


@pytest.fixture
async def hmi(panel, request):
    port = free_port()
    async with panel(modbus_server={"port": port, **getattr(request, "param", {})}) as server:
        await until(lambda: server.health().ok)
        yield Panel(port, server)


@pytest.mark.parametrize("table", ["3", "4"])
async def test_input_and_holding_registers_give_the_advice(hmi, table):
    hmi.offer(alarms=("below_deposit", "meter_fault"), trial="proposed", tonnes_indicative=True)

    assert await hmi.read(0, 13, table) == [1, 1, 1, 1, 0b1000001, 7, 2, 19, 1, 5, 0, 1, 1]
    scaled = [542, 551, 434, 405, 466, 390, UNKNOWN, 1290, 812, 160, 272, 1800, 35, 125, 32]
    assert await hmi.read(20, 15, table, "-a", 17) == scaled
    floats = await hmi.read(50, len(NUMBERS), f"{table}:float", "-B")
    expected = [math.nan if (x := getattr(advice(), key)) is None else x for key in NUMBERS]
    assert floats == pytest.approx(expected, nan_ok=True)


@pytest.mark.parametrize("hmi", [{"order": "CDAB"}], indirect=True)
async def test_the_floats_words_can_be_swapped(hmi):
    hmi.offer()
    assert await hmi.read(50, 1, "4:float") == pytest.approx([5.42])


async def test_the_advice_turns_invalid_by_itself_and_the_heartbeat_stops(hmi):
    assert await hmi.read(0, 4) == [1, 0, 0, 0]
    hmi.offer()
    hmi.offer(valid_for_s=0.2, alarms=("plug_risk",))
    await asyncio.sleep(0.25)

    assert await hmi.read(0, 13) == [1, 0, 2] + [0] * 10
    assert await hmi.read(20, 15) == [UNKNOWN] * 15
    assert all(map(math.isnan, await hmi.read(50, 15, "4:float", "-B")))
    hmi.offer()
    assert await hmi.read(1, 3) == [1, 3, 1]


async def test_a_live_advice_without_a_setpoint_is_not_valid(hmi):
    hmi.offer(status="no_data", setpoint_m_s=None, action=None, reason_code="newer_than_the_map")
    assert await hmi.read(1, 7) == [0, 1, 1, 0, 1, 0, 0]
    assert await hmi.read(20, 1) == [UNKNOWN]


async def test_a_number_that_does_not_fit_is_unknown_and_never_wraps(hmi):
    hmi.offer(velocity_m_s=-0.25, line_clear_in_s=40_000.0, density_kg_m3=1e300)
    integers = await hmi.read(21, 10)
    assert (integers[0], integers[6], integers[9]) == (0x10000 - 25, UNKNOWN, UNKNOWN)
    assert await hmi.read(70, 1, "4:float", "-B") == [40_000]


@pytest.mark.parametrize(("kind", "values"), [("4", [1]), ("4", [1, 2]), ("0", [1]), ("0", [1, 0])])
async def test_writes_are_refused(hmi, kind, values):
    hmi.offer()
    assert "Illegal function" in await hmi.mbpoll("-r", 20, "-t", kind, values=values)
    assert await hmi.read(20, 2) == [542, 551]
    assert hmi.server.health().counts == {"reads": 1, "refused": 1}


@pytest.mark.parametrize(
    "pdu",
    [
        "08 0004 0000",  # force listen-only
        "15 09 06 0001 0000 0001 1234",  # write a file record
        "16 0014 0000 0001",  # mask write
        "17 0014 0001 0014 0001 02 0001",  # read and write
    ],
)
async def test_the_functions_that_mbpoll_lacks_are_refused_too(hmi, pdu):
    request = bytes.fromhex(pdu)
    reader, writer = await asyncio.open_connection("127.0.0.1", hmi.port)
    writer.write(struct.pack(">3HB", 7, 0, len(request) + 1, 1) + request)
    assert await reader.readexactly(9) == struct.pack(">3H3B", 7, 0, 3, 1, request[0] | 0x80, 1)
    writer.close()
    assert await hmi.read(0, 1) == [1]


async def test_addresses_beyond_the_map_read_0(hmi):
    assert (await hmi.read(0, 125))[-1] == 0
    assert await hmi.read(65_500, 36) == [0] * 36


async def test_a_port_in_use_is_named(hmi, panel):
    with pytest.raises(OSError, match=f"cannot listen on 127.0.0.1:{hmi.port}"):
        async with panel(modbus_server={"port": hmi.port}) as second:
            await until(lambda: "cannot listen" in second.health().detail)


def test_every_name_has_a_code():
    literals = {"status": Status, "action": Action, "limited_by": Limit, "trial": TrialState}
    for key, names in {**literals, "soil_class": SoilClass}.items():
        assert set(CODES[key]) == set(get_args(names))
    assert set(CODES["reason_code"]) >= set(REASONS)
    assert set(ALARM_BITS) == set(get_args(Alarm))


def test_the_documented_map_is_the_real_one():
    manual = (ROOT / "docs" / "panels.md").read_text()
    for index, (key, factor) in enumerate(NUMBERS.items()):
        assert (
            f"| {FIRST_INTEGER + index} | {FIRST_FLOAT + 2 * index} | `{key}` | {factor} |"
            in manual
        )
    for names in CODES.values():
        assert ", ".join(f"{code} `{name}`" for code, name in enumerate(names, 1)) in " ".join(
            manual.split()
        )
    assert ", ".join(f"{bit} `{name}`" for bit, name in enumerate(ALARM_BITS)) in manual
