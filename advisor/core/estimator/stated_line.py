"""Holds a stated change of the line against the pressure, before anything is learnt from it."""

import math
from dataclasses import dataclass

# In ln(friction): so far from the stated line is a contradiction, which ends at half of it.
_FAR = 0.2
# The learnt line may itself rest on a typing error, so the handbook's friction has a say. It must
# prefer the new statement by the first of these to overrule the doubt at once, and the old one by
# the second to keep it for good.
_HANDBOOK_OVERRULES = 0.3
_HANDBOOK_INSISTS = 0.5
# A crew that has been told for so long stands by its word, and the model allows for the rest.
_PATIENCE_S = 1800.0
# The pressure takes some seconds to show a real change, so no verdict is given sooner than this.
_CONTRADICTED_S = 25.0
_CONFIRMED_S = 300.0


@dataclass
class StatedLine:
    """The measured run as it was before the change, and how the pressure has judged that since."""

    length_m: float
    rise_m: float
    route: str | None
    log_scale: float
    """ln of its real resistance over that of its stated length."""
    doubted: bool = False
    doubted_s: float = 0.0
    agreed_s: float = 0.0
    corrected_s: float = 0.0

    @property
    def contradicted(self) -> bool:
        return self.doubted and self.doubted_s >= _CONTRADICTED_S

    @property
    def confirmed(self) -> bool:
        return self.agreed_s >= _CONFIRMED_S

    @property
    def corrects_typo(self) -> bool:
        """The line is as it was, and the old statement was far from it."""
        return self.corrected_s > _CONFIRMED_S / 2

    def judge(
        self, new: float, old: float, learnt: tuple[float, float], handbook: float, step_s: float
    ) -> None:
        """`new` and `old` are the gradients that the pressure gives on the two lines.

        By what was learnt, it should lie in the range `learnt`. By the handbook, at `handbook`.
        """
        new, old, least, most, handbook = (
            math.log(max(gradient, 1e-6)) for gradient in (new, old, *learnt, handbook)
        )
        new_miss, old_miss = max(least - new, new - most, 0.0), abs(old - self.log_scale - most)
        gain = abs(old - handbook) - abs(new - handbook)
        overruled_at = _HANDBOOK_OVERRULES if self.doubted_s < _PATIENCE_S else -_HANDBOOK_INSISTS
        worse = new_miss - max(abs(self.log_scale), old_miss)
        self.doubted = worse > (_FAR / 2 if self.doubted else _FAR) and gain < overruled_at
        self.doubted_s += step_s * self.doubted
        self.agreed_s = 0.0 if self.doubted else self.agreed_s + step_s
        self.corrected_s += step_s * (gain > _HANDBOOK_OVERRULES and old_miss < _FAR)
