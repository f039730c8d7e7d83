"""The baseline: a plain Matern-5/2 process on the last hour, as Ni et al. fit it ashore.

python -m tests.benchmarks.plain_process < samples.jsonl

It takes the lowest point among the velocities seen, and refits every three minutes.
"""

import json
import sys
import warnings
from datetime import datetime

import numpy as np
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, Matern, WhiteKernel

POINT_S, WINDOW_S, REFIT_S, FIRST_FIT_S, KV = 20, 3600, 180, 1200, 1.25


def lowest_m_s(points: list[list[float]]) -> float:
    inputs, pressures = np.array(points)[:, :2], np.array(points)[:, 2]
    kernel = ConstantKernel() * Matern([2.0, 0.3], nu=2.5) + WhiteKernel(0.1)
    process = GaussianProcessRegressor(kernel, normalize_y=True).fit(inputs, pressures)
    velocities = np.linspace(inputs[:, 0].min(), inputs[:, 0].max(), 100)
    curve = process.predict(np.column_stack((velocities, np.full(100, inputs[-9:, 1].mean()))))
    return float(velocities[curve.argmin()])


def main() -> None:
    warnings.simplefilter("ignore")
    points: list[list[float]] = []
    readings, setpoint_m_s, began_s = [], None, None
    for line in sys.stdin:
        sample = json.loads(line)
        now_s = datetime.fromisoformat(sample["time"]).timestamp()
        began_s = began_s or now_s
        density_t_m3 = sample["density_kg_m3"] / 1000
        readings.append((sample["velocity_m_s"], density_t_m3, sample["pressure_drop_pa"]))
        if now_s % POINT_S == 0:
            points = [*points[1 - WINDOW_S // POINT_S :], np.median(readings, axis=0).tolist()]
            readings = []
        if now_s % REFIT_S == 0 and now_s - began_s >= FIRST_FIT_S:
            setpoint_m_s = KV * lowest_m_s(points)
        print(json.dumps({"setpoint_m_s": setpoint_m_s}), flush=True)


if __name__ == "__main__":
    main()
