"""`stream`: one advice for each line, at once, whatever the line holds."""

import json
import subprocess

import advisor
from tests.support.processes import PROGRAM, running

SITE = '[pipeline]\ndiameter_m = 0.5\nlength_m = 1500\n[soil]\nclass = "fine_sand"\n'


def sample(second, **changes):
    values = {"velocity_m_s": 5.6, "density_kg_m3": 1290.0, "pressure_drop_pa": 812000}
    return json.dumps({"time": f"2026-03-02T06:00:{second:02}Z"} | values | changes).encode()


LINES = [
    (b"\xef\xbb\xbf" + sample(0), "learning"),
    (b"not json", "bad_data"),
    (b"", "bad_data"),
    (b"[1, 2]", "bad_data"),
    (b"{}", "bad_data"),
    (b"\xff\xfe\x00", "bad_data"),
    (b"[" * 50_000, "bad_data"),
    (b"x" * 300_000, "bad_data"),
    (sample(1) + b"\r", "learning"),
    (sample(1), "bad_data"),
    (sample(2, velocity_m_s=float("nan")), "bad_data"),
    (sample(3, velocity_m_s=True), "bad_data"),
    (sample(4, velocity_m_s=10**400), "bad_data"),
    (sample(5, time="yesterday"), "bad_data"),
    (sample(6, density_kg_m3=None), "degraded"),
    (sample(7, pressure_drop_pa="Bad"), "degraded"),
    (sample(0, time="2026-03-02T07:00:08+01:00", heartbeat=1), "learning"),
    (sample(13, heartbeat=1), "no_data"),
    (sample(14, velocity_m_s=0.2), "stopped"),
]


def refuse(constant):
    raise AssertionError(f"{constant} is no JSON")


def test_each_line_is_answered_before_the_next_is_sent(tmp_path):
    (site := tmp_path / "site.toml").write_text(SITE)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with running([*PROGRAM, "stream", "--site", site], **pipes) as process:
        advices = []
        for line, _ in LINES:
            process.stdin.write(line + b"\n")
            process.stdin.flush()
            advices.append(json.loads(process.stdout.readline(), parse_constant=refuse))
        process.stdin.close()
        assert (process.stdout.read(), process.wait()) == (b"", 0)
    assert [advice["status"] for advice in advices] == [status for _, status in LINES]
    assert [advice["seq"] for advice in advices] == list(range(len(LINES)))
    assert advices[16]["time"] == "2026-03-02T06:00:08Z"
    assert list(tmp_path.iterdir()) == [site]


def test_every_public_name_is_there():
    assert [getattr(advisor, name).__name__ for name in advisor.__all__] == advisor.__all__
