"""A small plotter that writes inline SVG. Colours and strokes are classes of the style sheet."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Protocol

from markupsafe import Markup

Point = tuple[float, float]


class Axis(Protocol):
    def share(self, value: float) -> float:
        """Where a value lies, from 0 to 1."""

    def ticks(self) -> Sequence[tuple[float, str]]: ...


@dataclass(frozen=True, slots=True)
class LinearAxis:
    low: float
    high: float
    step: float

    @classmethod
    def around(cls, values: Iterable[float], steps: int = 5) -> "LinearAxis":
        """Round ends that take in every value."""
        listed = list(values) or [0.0, 1.0]
        low, high = min(listed), max(listed)
        if high - low <= abs(high) * 0.02:
            margin = abs(high) * 0.05 or 1.0
            low, high = low - margin, high + margin
        rough = (high - low) / steps
        power = 10 ** math.floor(math.log10(rough))
        step = next(each * power for each in (1, 2, 5, 10) if each * power >= rough)
        # Noise around zero, or around any round value, does not earn a step of its own.
        first, last = math.floor(low / step + 0.04), math.ceil(high / step - 0.04)
        return cls(first * step, last * step, step)

    def share(self, value: float) -> float:
        return (value - self.low) / (self.high - self.low)

    def ticks(self) -> list[tuple[float, str]]:
        decimals = max(0, -math.floor(math.log10(self.step) + 1e-9))
        count = round((self.high - self.low) / self.step)
        values = (self.low + index * self.step for index in range(count + 1))
        return [(value, f"{value + 0.0:,.{decimals}f}".replace("-", "−")) for value in values]


def element(name: str, text: str = "", **attributes: float | str) -> Markup:
    """Text and attributes are escaped. `kind` is the class."""
    spelt = Markup("").join(
        Markup(' {}="{}"').format(
            "class" if key == "kind" else key.replace("_", "-"),
            f"{value:.1f}" if isinstance(value, float) else value,
        )
        for key, value in attributes.items()
    )
    return Markup("<{0}{1}>{2}</{0}>").format(name, spelt, text)


class Plot:
    """What lies beyond an axis is cut off at the frame."""

    LEFT, RIGHT = 46, 22

    def __init__(self, x: Axis, y: Axis, size: tuple[int, int], *, top: int = 8, bottom: int = 24):
        self._x, self._y, self._size = x, y, size
        self.top, self.floor = top, size[1] - bottom
        self._width = size[0] - self.LEFT - self.RIGHT
        self._inside: list[Markup] = []
        self.around: list[Markup] = []
        """Drawn last, and not cut off."""

    def x(self, value: float) -> float:
        return self.LEFT + self._x.share(value) * self._width

    def y(self, value: float) -> float:
        return self.floor - self._y.share(value) * (self.floor - self.top)

    def _path(self, points: Sequence[Point]) -> str:
        spelt = [f"{self.x(x):.1f},{self.y(y):.1f}" for x, y in points]
        # A lone point is a line without length, which a round cap draws as a dot.
        return "M" + " ".join(spelt if spelt[1:] else spelt * 2)

    def line(self, points: Iterable[Point | None], kind: str) -> None:
        """None breaks the line: a gap stays a gap."""
        pieces = [[p for p in piece if p] for known, piece in groupby(points, bool) if known]
        if pieces:
            self._inside.append(
                element("path", d="".join(map(self._path, pieces)), kind=f"line {kind}")
            )

    def band(self, points: Iterable[tuple[float, float, float] | None], kind: str) -> None:
        """Each point is (x, low, high)."""
        pieces = [[p for p in piece if p] for known, piece in groupby(points, bool) if known]
        rims = [[(x, a) for x, a, _ in p] + [(x, b) for x, _, b in reversed(p)] for p in pieces]
        if rims:
            self._inside.append(
                element("path", d="".join(f"{self._path(r)}Z" for r in rims), kind=kind)
            )

    def dots(self, points: Iterable[Point], kind: str) -> None:
        self._inside.append(
            element("path", d="".join(self._path([p]) for p in points), kind=f"dots {kind}")
        )

    def upright(self, value: float, kind: str) -> None:
        x = self.x(value)
        self._inside.append(
            element("path", d=f"M{x:.1f},{self.top}V{self.floor}", kind=f"line {kind}")
        )

    def label(self, x: float, y: float, text: str, kind: str = "middle") -> None:
        self.around.append(element("text", text, x=float(x), y=float(y), kind=kind))

    def svg(self, description: str, x_title: str = "") -> Markup:
        width, height = self._size
        frame: list[Markup] = []
        for value, text in self._y.ticks():
            y = self.y(value)
            frame.append(element("path", d=f"M{self.LEFT},{y:.1f}h{self._width}", kind="grid"))
            frame.append(element("text", text, x=self.LEFT - 6, y=y + 4, kind="end"))
        for value, text in self._x.ticks():
            x = self.x(value)
            frame.append(element("path", d=f"M{x:.1f},{self.floor}v4", kind="axis"))
            frame.append(element("text", text, x=x, y=self.floor + 17, kind="middle"))
        frame.append(element("path", d=f"M{self.LEFT},{self.floor}h{self._width}", kind="axis"))
        if x_title:
            middle = self.LEFT + self._width / 2
            frame.append(element("text", x_title, x=middle, y=height - 4, kind="middle"))
        box = {"x": self.LEFT, "y": self.top - 2, "width": self._width}
        box["height"] = self.floor - self.top + 4
        inside = element(
            "svg", Markup("").join(self._inside), viewBox=" ".join(map(str, box.values())), **box
        )
        return element(
            "svg",
            Markup("").join([*frame, inside, *self.around]),
            viewBox=f"0 0 {width} {height}",
            role="img",
            aria_label=description,
            kind="chart",
        )
