"""Proposes `[log.signals]` tables for a log whose channels are not mapped."""

import json
import re
from collections.abc import Sequence

from advisor.types.settings import Settings
from advisor.voyage.reading.plausible import fitting_units
from drivers.labels import says_by_mass, unit_meant
from drivers.logs.cells import split_unit
from drivers.logs.channels import ChannelSummary
from drivers.logs.names import statistic_in
from drivers.logs.stated_units import unit_in_name
from drivers.units import signal_unit

_LISTED = 80
_WORDS = {
    "velocity": r"veloc|\bvel\b|snelh|geschw|vitesse|流速|(slurry|mixture|line) speed|\bft ?\d",
    "flow": r"flow|debiet|durchfl|débit|caudal|流量|\bfi?t ?\d",
    "density": r"dens|dicht|\brho\b|\bsg\b|密度|\bdi?t ?\d",
    "concentration": r"conc|konz|\bc[vw]\b|solids|浓度",
    "pressure_drop": r"\bdp\b|drop|diff|delta|verschil|压差|压降|\b(pd|dp)i?t ?\d",
    "discharge_pressure": r"press|druk|druck|presi|\bpsi\b|压力|排压|\bpi?t ?\d",
}
_DISCHARGE = r"disch|outlet|pers|deliver|排出|排压|出口压"
_OTHER_THINGS = (
    r"suction|vacu|inlet|zuig|saug|seal|gland|oil|hydraul|fuel|jet|\bair\b|water|wind|swing|cutter"
    r"|ladder|critical|deposit|limit|rpm|set ?point|\bsp\b"
    r"|吸入|真空|水密度|水下泵|封水|油|横移|绞刀|出口流速"
)
_RIVALS = (
    ("velocity", "flow"),
    ("density", "concentration"),
    ("pressure_drop", "discharge_pressure"),
)


def proposal(channels: Sequence[ChannelSummary], settings: Settings) -> str:
    """The channels, and tables to paste into the site file once the user has checked them."""
    names = [_quoted(channel.name) for channel in channels[:_LISTED]]
    width = min(44, max(map(len, names)))
    lines = ["Its channels, with a typical value:"]
    lines += [
        f"  {name:<{width}}  {channel.typical:>10.6g} {_quoted(channel.unit or '')[1:-1]}".rstrip()
        for name, channel in zip(names, channels, strict=False)
    ]
    if len(channels) > _LISTED:
        lines.append(f"  and {len(channels) - _LISTED} more")
    tables = []
    for rivals in _RIVALS:
        merits = [(_merit(s, c, settings), s, c) for s in rivals for c in channels]
        merit, signal, channel = max(merits, key=lambda each: each[0])
        tables.append(_table(signal, channel, settings) if merit >= 3 else _blank(rivals[0]))
    lines.append(
        "\nThese look right. Check each against the tag list, then add them to the site file:"
    )
    return "\n".join(lines) + "\n\n" + "\n\n".join(tables)


def _quoted(text: str) -> str:
    """As a TOML string, in which a control character cannot act on a terminal either."""
    spelt = json.dumps(text, ensure_ascii=False)
    return re.sub(r"[\x7f-\x9f]", lambda match: f"\\u{ord(match[0]):04x}", spelt)


def _merit(signal: str, channel: ChannelSummary, settings: Settings) -> float:
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|[_./\\-]", " ", split_unit(channel.name)[0]).casefold()
    stated = signal_unit(signal, channel.unit or "")
    statistic = statistic_in(channel.name)[1]
    if (channel.unit and not stated) or statistic == "extreme":
        return 0
    fitting = fitting_units(signal, channel.typical, settings)
    merit = 3.0 * bool(re.search(_WORDS[signal], words))
    merit += 2 * bool(stated and stated != "%") + (stated in fitting if stated else bool(fitting))
    merit += 0.5 * bool(signal == "discharge_pressure" and re.search(_DISCHARGE, words))
    merit += 0.25 * (statistic == "mean")
    return merit - 2.5 * bool(re.search(_OTHER_THINGS, words))


def _table(signal: str, channel: ChannelSummary, settings: Settings) -> str:
    fitting = fitting_units(signal, channel.typical, settings)
    written = channel.unit or unit_in_name(signal, channel.name)
    stated, label = signal_unit(signal, written or ""), f"{channel.name} {written or ''}"
    unit = None if written and not stated else stated or next(iter(fitting), None)
    remark = "" if stated else f"  # guessed from values near {channel.typical:.4g}"
    if not stated and fitting[1:]:
        remark += f"; or {', '.join(fitting[1:])}"
    if unit is None:
        remark = f"  # no unit fits values near {channel.typical:.6g}: add scale and offset"
    lines = [f"[log.signals.{signal}]", f"name = {_quoted(channel.name)}"]
    lines.append(f'unit = "{unit_meant(signal, label, unit) if unit else "?"}"{remark}')
    if channel.typical < 0 and fitting:
        lines.append("scale = -1  # its values are negative")
    if signal == "concentration":
        lines.append(_basis(label))
    return "\n".join(lines)


def _basis(label: str) -> str:
    by_mass = says_by_mass(label)
    if by_mass:
        return 'basis = "mass"'
    if by_mass is None and "solids" in label.casefold():
        return 'basis = "?"  # "mass" if it is by weight, as per cent solids mostly is; else "true"'
    return 'basis = "in_situ"  # or "true", if it counts the grains alone; or "mass", if by weight'


def _blank(signal: str) -> str:
    return f'# Nothing looks like this one.\n# [log.signals.{signal}]\n# name = ""\n# unit = ""'
