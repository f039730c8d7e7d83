"""Clear-water friction for laminar, transitional and turbulent flow alike."""

import math


def all_regime_darcy_factor(reynolds: float, relative_roughness: float) -> float:
    """Swamee's (1993) blend of 64/Re with the turbulent law; it holds at any Reynolds number.

    Taken from a thesis chapter on pipe design whose author is unknown, and checked against its
    worked example. The attribution to Swamee could not be checked.
    """
    laminar = 64 / reynolds
    if reynolds < 500:
        # The turbulent term is far below a double's precision here, and its powers overflow.
        return laminar
    turbulent = math.log(relative_roughness / 3.7 + 5.74 / reynolds**0.9) - (2500 / reynolds) ** 6
    return math.pow(laminar**8 + 9.5 * turbulent**-16, 0.125)
