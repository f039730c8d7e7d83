"""A network of water pipes, and the ways in which it was run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from advisor.toolbox.checks import ImpossibleValue, check, check_between

MOST_PIPES = 200
MOST_MODES = 20


@dataclass(frozen=True, slots=True)
class Pipe:
    """A pipe between two named nodes. Pipes with the same `group` share one coefficient."""

    name: str
    start: str
    end: str
    length_m: float
    diameter_m: float
    group: str | None = None

    def __post_init__(self) -> None:
        check("length_m", self.length_m)
        check("diameter_m", self.diameter_m)
        if self.start == self.end:
            raise ImpossibleValue("end", f"must be another node than the start, {self.start!r}")


@dataclass(frozen=True, slots=True)
class OperatingMode:
    """One steady state, by node. A running station fixes its head; a stopped one is left out."""

    name: str
    fixed_heads_m: Mapping[str, float]
    measured_heads_m: Mapping[str, float]
    demands_m3_s: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name, limit in (
            ("fixed_heads_m", 1e4),
            ("measured_heads_m", 1e4),
            ("demands_m3_s", 1e3),
        ):
            for node, value in getattr(self, name).items():
                check_between(f"{name} at node {node!r}", value, -limit, limit)


def check_network(pipes: Sequence[Pipe], modes: Sequence[OperatingMode]) -> None:
    for name, count, most in (("pipes", len(pipes), MOST_PIPES), ("modes", len(modes), MOST_MODES)):
        if not 1 <= count <= most:
            raise ImpossibleValue(name, f"must number 1 to {most}, not {count}")
    names = [pipe.name for pipe in pipes]
    groups = {pipe.group for pipe in pipes}
    for pipe in pipes:
        if names.count(pipe.name) > 1:
            raise ImpossibleValue(f"pipe {pipe.name!r}", "is listed twice: give each its own name")
        if pipe.group is None and pipe.name in groups:
            raise ImpossibleValue(f"pipe {pipe.name!r}", "has a group's name: rename one of them")
    for mode in modes:
        _check_mode(pipes, mode)
    if not any(mode.measured_heads_m.keys() - mode.fixed_heads_m.keys() for mode in modes):
        raise ImpossibleValue("modes", "must have a measured head at a node that is not fixed")


def nodes_of(pipes: Sequence[Pipe]) -> list[str]:
    return list(dict.fromkeys(node for pipe in pipes for node in (pipe.start, pipe.end)))


def _check_mode(pipes: Sequence[Pipe], mode: OperatingMode) -> None:
    nodes = nodes_of(pipes)
    for node in (*mode.fixed_heads_m, *mode.measured_heads_m, *mode.demands_m3_s):
        if node not in nodes:
            raise ImpossibleValue(
                f"mode {mode.name!r}", f"names node {node!r}, which no pipe has: check its spelling"
            )
    reached = set(mode.fixed_heads_m)
    while crossing := [pipe for pipe in pipes if (pipe.start in reached) != (pipe.end in reached)]:
        reached.update(nodes_of(crossing))
    if cut_off := [node for node in nodes if node not in reached]:
        raise ImpossibleValue(
            f"mode {mode.name!r}",
            f"leaves node {cut_off[0]!r} without a path to a fixed head: "
            "add the pipe, or the head of a running station",
        )
