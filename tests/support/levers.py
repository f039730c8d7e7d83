"""Judges the advised pump speed and density.

rpm_error, rpm_error_90    the median and the 90th percentile of the advised speed's error
rpm_travel                 how far the advised speed moves in an hour
off_setpoint               the median distance of the real velocity from the setpoint
m3_h                       the soil dug, in situ
pressure_high, suction_low how often each alarm was raised
doubted                    the share of the time in which a healthy speed signal was doubted
beds                       whether a bed formed
"""

from dataclasses import replace

import numpy as np

from tests.support.scoring import MIXTURE

CREWS = {
    "watches the velocity": {},
    "sets the rpm": {"sets_rpm": True},
    "keeps under the ceiling": {"keeps_under_ceiling": True},
    "does both": {"sets_rpm": True, "keeps_under_ceiling": True},
}
"""Each of them eases the cutter on `reduce_density`."""


def crewed(ship, crew):
    return replace(ship, crew=replace(ship.crew, **CREWS[crew]))


def lever_scores(voyage, from_s):
    """The errors and the travel are in per cent, and a missing figure counts as 100% wrong."""
    rows = voyage.between(from_s)
    digging = [row for row in rows if row["true_concentration"] > MIXTURE] or rows
    hours = (rows[-1]["t"] - rows[0]["t"]) / 3600

    def column(key):
        return np.array([row[key] for row in digging], dtype=float)

    def error(key, right):
        return 100 * np.nan_to_num(abs(column(key) / column(right) - 1), nan=1.0)

    def onsets(alarm):
        return sum(at_s >= from_s for at_s in voyage.onsets(alarm))

    rpm, rpm_error = (
        column("pump_speed_at_setpoint_rpm"),
        error("pump_speed_at_setpoint_rpm", "true_rpm"),
    )
    rpm = rpm[np.isfinite(rpm)]
    return {
        "rpm_error": float(np.median(rpm_error)),
        "rpm_error_90": float(np.quantile(rpm_error, 0.9)),
        "rpm_travel": 100 * float(abs(np.diff(np.log(rpm))).sum()) / hours,
        "off_setpoint": float(np.median(error("true_velocity", "setpoint_m_s"))),
        "m3_h": (rows[-1]["dug_m3"] - rows[0]["dug_m3"]) / hours,
        "pressure_high": onsets("pressure_high"),
        "suction_low": onsets("suction_low"),
        "doubted": 100
        * np.mean([any("pump_speed" in f for f in row["signal_faults"]) for row in rows]),
        "beds": voyage.bed_formed,
    }
