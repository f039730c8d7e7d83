"""CPU time of a simulator step, beside that of writing its sample as JSON."""

import json
import time

from simulator.dredger import Dredger
from simulator.scenarios import scenario

STEPS = 43_200


def main() -> None:
    print(f"{'A day in steps of 2 s':24}{'µs a step':>10}{'µs for JSON':>13}")
    for name in ("steady", "short-span", "pit-300", "reclamation-600"):
        dredger = Dredger(scenario(name))
        began_s = time.process_time()
        samples = [dredger.step(2.0) for _ in range(STEPS)]
        stepped_s = time.process_time()
        for sample in samples:
            json.dumps(sample)
        step_us = (stepped_s - began_s) / STEPS * 1e6
        json_us = (time.process_time() - stepped_s) / STEPS * 1e6
        print(f"{name:24}{step_us:10.1f}{json_us:13.1f}")


if __name__ == "__main__":
    main()
