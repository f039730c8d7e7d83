"""Carries the measured concentration down the line."""

from bisect import bisect_left
from dataclasses import dataclass, field

import numpy as np

from advisor.core.layout import Run
from advisor.core.mixture import Floats, shares_of

LONGEST_REACH = 1.7
"""The contents are kept for so many times the stated line, which may be longer than is said."""
_SHORTEST_PARCEL_M = 2.0


@dataclass
class Contents:
    """The parcels that have passed the meter since the contents were last unknown.

    `marks_m` are the odometer's readings between parcels, and `solids_m` the integral of the
    concentration up to each mark.
    """

    marks_m: list[float] = field(default_factory=lambda: [0.0])
    solids_m: list[float] = field(default_factory=lambda: [0.0])

    def __post_init__(self) -> None:
        if not self.marks_m or len(self.marks_m) != len(self.solids_m):
            raise ValueError("the marks and the solids between them do not match")

    @property
    def odometer_m(self) -> float:
        return self.marks_m[-1]

    @property
    def known_m(self) -> float:
        """How far from the meter the contents are known."""
        return self.marks_m[-1] - self.marks_m[0]

    def push(self, distance_m: float, concentration: float) -> None:
        if distance_m <= 1e-3:
            return
        marks, solids = self.marks_m, self.solids_m
        mark, total = marks[-1] + distance_m, solids[-1] + distance_m * concentration
        if len(marks) > 1 and marks[-1] - marks[-2] < _SHORTEST_PARCEL_M:
            marks[-1], solids[-1] = mark, total
        else:
            marks.append(mark)
            solids.append(total)

    def lose(self, distance_m: float = 0.0) -> None:
        """Nothing is known any more; the flow has gone on by `distance_m`."""
        self.marks_m, self.solids_m = [self.marks_m[-1] + distance_m], [0.0]

    def wash(self, distance_m: float) -> None:
        """The last `distance_m` turn out to have been clear water."""
        first = bisect_left(self.marks_m, self.odometer_m - distance_m)
        self.solids_m[first:] = [self.solids_m[first]] * (len(self.marks_m) - first)

    def trim(self, keep_m: float) -> None:
        gone = bisect_left(self.marks_m, self.odometer_m - keep_m) - 1
        if gone > 0:
            del self.marks_m[:gone], self.solids_m[:gone]

    def keep_only(self, distance_m: float) -> None:
        """Beyond `distance_m` the pipe is another, with unknown contents."""
        gone = bisect_left(self.marks_m, self.odometer_m - distance_m)
        del self.marks_m[:gone], self.solids_m[:gone]

    def mean(self, start_m: float, end_m: float) -> float | None:
        """The concentration between two distances from the meter, over as much as is known."""
        end_m = min(end_m, self.known_m)
        if end_m - start_m < 1e-3:
            return None
        return max(0.0, (self._behind(start_m) - self._behind(end_m)) / (end_m - start_m))

    def _behind(self, distance_m: float) -> float:
        marks, solids = self.marks_m, self.solids_m
        if not distance_m:
            return solids[-1]
        at_m = marks[-1] - distance_m
        i = bisect_left(marks, at_m, 1, len(marks) - 1)
        return solids[i] - (solids[i] - solids[i - 1]) * (marks[i] - at_m) / (
            marks[i] - marks[i - 1]
        )

    def levels(self, odometers_m: Floats, weights: Floats, *edges_m: Floats) -> list[Floats]:
        """For each row of edges, what lay between each two of them.

        That is a weighted mean over readings of the odometer.
        """
        furthest_m = max(each[-1] for each in edges_m)
        first = max(bisect_left(self.marks_m, odometers_m[0] - furthest_m) - 1, 0)
        marks, solids = np.array(self.marks_m[first:]), np.array(self.solids_m[first:])
        parcels = shares_of((solids[1:] - solids[:-1]) / (marks[1:] - marks[:-1]))
        # A parcel counts in a stretch by its overlap with it, averaged over the readings. The
        # overlap's running total is piecewise linear, which spares a loop over the readings.
        knots_m = np.concatenate((odometers_m, [marks[-1] + furthest_m + 1.0]))
        totals_m = np.concatenate(([0.0], weights.cumsum() * (knots_m[1:] - knots_m[:-1]))).cumsum()

        def between(edges: Floats) -> Floats:
            beyond = np.interp(marks + edges[:, None], knots_m, totals_m)
            inside = beyond[1:] - beyond[:-1]
            held: Floats = (inside[:, 1:] - inside[:, :-1]) @ parcels
            known = held.sum(axis=1, keepdims=True)
            # A stretch that nothing known has reached is taken to hold what the rest does.
            rest = held.sum(axis=0) / known.sum() if known.sum() > 1e-9 else shares_of(0.0)
            return np.where(known > 1e-9, held / np.maximum(known, 1e-9), rest)

        return [between(each) for each in edges_m]

    def levels_now(self, run: Run) -> Floats:
        return self.levels(np.array([self.odometer_m]), np.ones(1), np.array(run.edges_m))[0]
