"""Whether there is room to dig more, said steadily enough to act on."""

from typing import Literal

from advisor.types.panel import Frame

Verdict = Literal["room", "over"]

# How far under the ceiling the line's mixture must be for "room" to appear, and to stay. The first
# is about the least change that a cutter can aim at.
_ROOM_KG_M3 = {False: 40.0, True: 20.0}
# About half a swing of the cutter, so that the words do not come and go with it.
_CALM_S = 30.0


class Headroom:
    """More soil is invited only while the line runs fast enough and nothing is wrong with it."""

    def __init__(self) -> None:
        self.verdict: Verdict | None = None
        self._calm_s = 0.0

    def add(self, frame: Frame, step_s: float) -> None:
        advice = frame.advice
        ceiling, entering = advice.max_density_kg_m3, advice.density_kg_m3
        if ceiling is None or entering is None or advice.line_concentration is None:
            self.verdict, self._calm_s = None, 0.0
            return
        in_line = frame.settings.density_kg_m3(advice.line_concentration)
        calm = (
            advice.status == "advising"
            and advice.action in ("hold", "lower")
            and advice.reason_code != "pump_flat_out"
            and advice.trial != "running"
            and not advice.alarms
            and _limits_are_watched(frame)
            and entering < ceiling
            and in_line < ceiling - _ROOM_KG_M3[self.verdict == "room"]
        )
        self._calm_s = self._calm_s + step_s if calm else 0.0
        if min(in_line, entering) > ceiling:
            self.verdict = "over"
        else:
            self.verdict = "room" if self._calm_s >= _CALM_S else None


def _limits_are_watched(frame: Frame) -> bool:
    """The power needs no signal of its own, as it can be reckoned from the pressure."""
    pump, advice = frame.settings.pump, frame.advice
    stated = (
        (pump.max_speed_rpm, advice.pump_speed_rpm),
        (pump.min_suction_pressure_pa, advice.suction_pressure_pa),
    )
    return all(limit is None or read is not None for limit, read in stated)
