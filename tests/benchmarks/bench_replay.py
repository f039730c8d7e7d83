"""Replay's speed and memory, on logs and on a record; and how near its savings come to the truth.

python -m tests.benchmarks.bench_replay [--days 10] [--day-hours 24] [--only speed|record|savings]
"""

import argparse
import asyncio
import csv
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from typing import get_args

from advisor.record.segments import began_at_s, segments
from advisor.site import load_site
from advisor.types.sample import time_label
from advisor.voyage.reading.log_samples import open_checked, samples
from simulator.dredger import Dredger
from simulator.resistance import LawName
from simulator.scenario import Crew, Scenario
from simulator.scenarios import scenario
from tests.support.sailing_again import sail_again, sail_by_habit
from tests.support.service_rig import FastClock, rigged, write_site

START_S = 1_772_409_600
DAY_S = 86_400
HEADER = "time,velocity_m_s,density_kg_m3,pressure_drop_pa\n"
SITE = '[pipeline]\ndiameter_m = 0.5\nlength_m = 1500\nlift_m = 3\n[soil]\nclass = "medium_sand"\n'
TAGS = {
    "velocity": ("FT101", "m/s"),
    "density": ("DT101", "kg/m3"),
    "pressure_drop": ("PT101", "Pa"),
}

# The peak that wait4 reports starts at this process's own size, so the child reads its own.
_SELF_MEASURING = """
import sys, time
from advisor.cli.main import main
try:
    main()
finally:
    peak_kb = open("/proc/self/status").read().split("VmHWM:")[1].split()[0]
    print(time.process_time(), peak_kb, file=sys.stderr)
"""

Values = tuple[float, float, float]


def sail(dredger: Dredger, seconds: int) -> list[Values]:
    rows = []
    for _ in range(seconds):
        sample = dredger.step(1)
        assert sample is not None
        rows.append((sample["velocity_m_s"], sample["density_kg_m3"], sample["pressure_drop_pa"]))
    return rows


def write_wide(path: Path, day: list[Values], days: int) -> Path:
    with path.open("w") as file:
        file.write(HEADER)
        for index in range(len(day) * days):
            velocity, density, pressure = day[index % len(day)]
            label = time_label(START_S + index)
            file.write(f"{label},{velocity:.3f},{density:.1f},{pressure:.0f}\n")
    return path


def write_long(path: Path, day: list[Values], days: int) -> Path:
    """The hardest kind to read: a row a value, decimal commas, local dates, the newest first."""
    with path.open("w") as file:
        file.write('"VarName";"TimeString";"VarValue";"Validity"\n')
        for index in reversed(range(len(day) * days)):
            label = time.strftime("%d.%m.%Y %H:%M:%S", time.gmtime(START_S + index))
            for (tag, _), value in zip(TAGS.values(), day[index % len(day)], strict=True):
                file.write(f'"{tag}";"{label}";{f"{value:.3f}".replace(".", ",")};1\n')
    return path


def measured(*words: object) -> tuple[float, float]:
    """CPU seconds and peak MB of one run of the program."""
    command = [sys.executable, "-c", _SELF_MEASURING, *map(str, words)]
    run = subprocess.run(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, check=True)
    cpu_s, peak_kb = run.stderr.split()[-2:]
    return float(cpu_s), int(peak_kb) / 1000


def reading_s(log_path: Path, site_path: Path) -> float:
    """From the file to the Samples that the core is given."""
    site, started_s = load_site(site_path), time.process_time()
    log, settings = open_checked([log_path], site)
    with log:
        for _ in samples(log, settings):
            pass
    return time.process_time() - started_s


def speed(folder: Path, days: int, day_hours: float) -> bool:
    day = sail(Dredger(scenario("stubborn-crew")), round(day_hours * 3600))
    site, long_site = folder / "site.toml", folder / "long.toml"
    site.write_text(SITE)
    tables = (f'[log.signals.{k}]\nname = "{n}"\nunit = "{u}"\n' for k, (n, u) in TAGS.items())
    long_site.write_text(f"{SITE}[log]\nday_first = true\n{''.join(tables)}")
    one = write_wide(folder / "one.csv", day, 1)
    started_s = time.process_time()
    with one.open() as file:
        sum(1 for _ in csv.reader(file))
    print(f"A day is {day_hours:g} h at 1 Hz, {len(day):,} samples. Times are CPU seconds.")
    print(f"csv.reader alone, a day (baseline)   {time.process_time() - started_s:7.2f} s")
    one_s, one_mb = measured("replay", one, "--site", site, "--out", folder / "out")
    print(f"replay, a day                        {one_s:7.2f} s {one_mb:5.0f} MB")
    wide_s = reading_s(one, site)
    long_s = reading_s(write_long(folder / "long.csv", day, 1), long_site)
    shares = wide_s / one_s, long_s / (one_s - wide_s + long_s)
    print(f"reading it, canonical                {wide_s:7.2f} s  {shares[0]:.0%} of the replay")
    print(f"reading it, long and newest first    {long_s:7.2f} s  {shares[1]:.0%} of the replay")
    many = write_wide(folder / "many.csv", day, days)
    many_s, many_mb = measured("replay", many, "--site", site, "--out", folder / "out")
    print(f"replay, {days:2} days                      {many_s:7.2f} s {many_mb:5.0f} MB", end="")
    print(f"  {many_s / one_s:.1f} times a day's")
    many = write_long(folder / "long.csv", day, days)
    convert_s, convert_mb = measured("convert", many, "--site", long_site)
    print(f"convert, {days:2} days, long, newest first {convert_s:7.2f} s {convert_mb:5.0f} MB")
    targets = {
        "reading under a fifth of a replay": max(shares) < 0.2,
        f"{days} days within {1.1 * days:.1f} times one": many_s <= 1.1 * days * one_s,
        "under 500 MB": max(many_mb, convert_mb) < 500,
    }
    for target, met in targets.items():
        print(f"{'met   ' if met else 'MISSED'} {target}")
    return all(targets.values())


async def write_record(site: Path, samples: int) -> None:
    async with rigged(site, clock=FastClock(START_S)) as rig:
        for _ in range(samples // 100):
            await rig.advance(100)
            del rig.ear.heard[:-1]


def lengthened(record: Path, folder: Path, days: int) -> Path:
    """A record that began so many days earlier. Those days are the first one's files again."""
    folder.mkdir()
    own = [(began_at_s(segment) or 0.0, segment) for segment in segments(record)]
    first_day = [(at_s, segment) for at_s, segment in own if at_s < START_S + DAY_S]
    earlier = [(at_s - n * DAY_S, each) for n in range(days, 0, -1) for at_s, each in first_day]
    for number, (at_s, segment) in enumerate([*earlier, *own], 1):
        stamp = time.strftime("%Y%m%dT%H%M%SZ", time.gmtime(at_s))
        (folder / f"{number:08}-{stamp}-{segment.name.split('-')[2]}").hardlink_to(segment)
    return folder


def yesterday(folder: Path) -> bool:
    """The service itself writes two days, at a sample in 2 s."""
    site = write_site(folder, modbus={"period_s": 2})
    asyncio.run(write_record(site, 2 * DAY_S // 2))
    young = folder / "state" / "record"
    old = lengthened(young, folder / "old", 98)
    words = ["--site", site, "--out", folder / "out", "--to", time_label(START_S + 2 * DAY_S)]
    day = [*words, "--from", time_label(START_S + DAY_S)]
    runs = {
        "both days of the record (baseline)": measured("replay", young, *words),
        "the last day, on day 2": measured("replay", young, *day),
        "the last day, on day 100": measured("replay", old, *day),
    }
    print("\nA report from the service's record, at a sample in 2 s. Times are CPU seconds.")
    for name, (cpu_s, peak_mb) in runs.items():
        print(f"{name:36} {cpu_s:7.2f} s {peak_mb:5.0f} MB")
    _, (young_s, _), (old_s, _) = runs.values()
    met = old_s <= 1.2 * young_s
    print(f"{'met   ' if met else 'MISSED'} day 100 within 1.2 times day 2")
    return met


def savings(folder: Path) -> None:
    """Each voyage is sailed by habit, replayed, and sailed again in both ways of its report."""
    print("\nSIMULATED. Energy saved, as a share of the voyage's energy.")
    print("law          d50 mm  case          estimate     its range  simulator")
    held: dict[str, list[bool]] = {"same_density": [], "same_output": []}
    for law in get_args(LawName):
        for seed, d50_mm in enumerate((0.2, 0.45)):
            voyage = Scenario(seed=seed, law=law, d50_mm=d50_mm, pump_reach=2.1, crew=Crew(1.5))
            first = sail_by_habit(replace(voyage, duration_s=3 * 3600), None, folder)
            whole_kwh = first.truth.energy_kwh
            for case in held:
                true = 1 - sail_again(first, case)[0].energy_kwh / whole_kwh
                saved = first.summary["energy"][case]
                low, mid, high = (saved[f"saved{x}_kwh"] / whole_kwh for x in ("_low", "", "_high"))
                held[case].append(low <= true <= high)
                print(
                    f"{law:12} {d50_mm:6}  {case:12} {mid:9.1%} {low:6.1%}-{high:6.1%} {true:10.1%}"
                )
    for case, each in held.items():
        print(f"{case}: the range held the simulator's figure in {sum(each)} of {len(each)}.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=10)
    parser.add_argument("--day-hours", type=float, default=24)
    parser.add_argument("--only", choices=("speed", "record", "savings"))
    arguments = parser.parse_args()
    met = True
    with tempfile.TemporaryDirectory() as folder:
        if arguments.only in (None, "speed"):
            met &= speed(Path(folder), arguments.days, arguments.day_hours)
        if arguments.only in (None, "record"):
            met &= yesterday(Path(folder))
        if arguments.only in (None, "savings"):
            savings(Path(folder))
    sys.exit(0 if met else 1)


if __name__ == "__main__":
    main()
