"""Brings the window of a format 1 snapshot over.

Its blocks had no time or place, and were divided by the line's scale. They are laid out as if dug
one after another on the line as it last was, and age out like any others.
"""

from pydantic import TypeAdapter, ValidationError

from advisor.core.estimator.blocks import BLOCK_S
from advisor.core.estimator.window import Window
from advisor.core.layout import Layout
from advisor.core.stored import Json, damaged, refusal

_PLACE = "state.learning.memory"
_KEPT = ("number", "route", "velocity_m_s", "concentration", "parts", "load_rate_per_s", "dug_s")
# Format 1 gave a change of soil as a share of the solids' term. A new soil was about this.
_NEW_SOIL = 0.3


def window_of(state: Json, layout: Layout) -> Window:
    """`state` is the whole of the snapshot's "state"."""
    try:
        return TypeAdapter(Window).validate_python(_window(state, layout))
    except ValidationError as error:
        raise refusal(_PLACE, error) from None
    except (KeyError, TypeError, AttributeError) as error:
        raise damaged(_PLACE, f"a block or a seam is incomplete ({error})") from None


def _window(state: Json, layout: Layout) -> Json:
    memory, run = state["learning"]["memory"], layout.measured
    time_s, odometer_m = state["clock"]["now_s"], state["line"]["contents"]["marks_m"][-1]
    blocks: list[Json] = []
    for old in reversed(memory["window"]["blocks"] + memory["fresh"]):
        scale = memory["line_scales"].get(old["route"] or "", 1.0)
        blocks.insert(0, {name: old[name] for name in _KEPT})
        blocks[0] |= {
            "time_s": time_s,
            "gradient": old["gradient"] * scale,
            "variance": old["variance"] * scale**2,
            "inertia": old["inertia"] * scale,
            "oldest_m": odometer_m - run.end_m,
            "newest_m": odometer_m - run.start_m,
            "length_m": run.length_m,
        }
        time_s, odometer_m = time_s - BLOCK_S, odometer_m - BLOCK_S * old["velocity_m_s"]
    window = {"blocks": blocks, "next_number": memory["next_number"], "dug_s": memory["dug_s"]}
    for seam in memory["window"]["seams"]:
        after = next((block for block in blocks if block["number"] >= seam["first"]), window)
        after["line_spread"] = seam["line_spread"]
        after["soil_spread"] = seam["solids_spread"] / _NEW_SOIL
    return window
