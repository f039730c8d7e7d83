"""Keeps up the order to pump water after its alarm has gone."""

from dataclasses import dataclass

from advisor.core.transport import LineState


@dataclass
class Flush:
    began_at_m: float | None = None
    """The odometer when the order was given."""

    def goes_on(self, line: LineState, *, ordered: bool) -> bool:
        """Until the line is clear, or a crew that digs on has replaced all that it held."""
        if ordered:
            self.began_at_m = line.odometer_m if self.began_at_m is None else self.began_at_m
            return False
        if self.began_at_m is not None:
            replaced = line.odometer_m - self.began_at_m > line.layout.whole.end_m
            if not line.doubt_left_m or (replaced and line.digging):
                self.began_at_m = None
        return self.began_at_m is not None
