"""The engineer's methods, offline. Only the names in `__all__` are public.

Everything is in SI unless its name ends otherwise, and concentrations are true volume fractions.
A result is a frozen dataclass whose fields are the keys that the command prints with `--json`.
Impossible input raises a ValueError that names the parameter; input outside a formula's range is
computed, and told in the result's `warnings`. A search takes a `seed`, and a `progress` that is
called with the steps done and the most that there can be.
"""

from advisor.toolbox.calibration.coefficients import calibrate_network
from advisor.toolbox.calibration.network import OperatingMode, Pipe
from advisor.toolbox.calibration.roughness import calibrate_roughness
from advisor.toolbox.deposit.formulas import deposit_velocities
from advisor.toolbox.deposit.refit import fit_deposit_formula
from advisor.toolbox.design.genetic import search_pipe_design
from advisor.toolbox.design.line import design_dredge_line
from advisor.toolbox.regime.classifier import RegimeClassifier
from advisor.toolbox.regime.rule import flow_regime
from advisor.toolbox.regime.training import train_regime_classifier
from advisor.toolbox.resistance.fit import fit_resistance
from advisor.toolbox.slurry import Flow, Slurry

__all__ = [
    "Flow",
    "OperatingMode",
    "Pipe",
    "RegimeClassifier",
    "Slurry",
    "calibrate_network",
    "calibrate_roughness",
    "deposit_velocities",
    "design_dredge_line",
    "fit_deposit_formula",
    "fit_resistance",
    "flow_regime",
    "search_pipe_design",
    "train_regime_classifier",
]
