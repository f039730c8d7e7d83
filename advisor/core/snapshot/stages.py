"""Puts the stages together again from their stored states."""

from collections.abc import Callable
from typing import NamedTuple

from advisor.core.estimator import Estimator
from advisor.core.faults.faults import Faults, FaultsState
from advisor.core.guidance.guide import Guide, GuideState
from advisor.core.layout import Layout
from advisor.core.meters.meters import Meters, MetersState
from advisor.core.pump.pump import Pump, PumpState
from advisor.core.transport.transport import Transport, TransportState
from advisor.types.settings import Settings


class Stages(NamedTuple):
    settings: Settings
    meters: Meters
    transport: Transport
    estimator: Estimator
    guide: Guide
    pump: Pump
    faults: Faults


def assemble(
    settings: Settings,
    meters_state: MetersState,
    transport_state: TransportState,
    estimator_on: Callable[[Layout], Estimator],
    guide_state: GuideState,
    faults_state: FaultsState,
    pump_state: PumpState | None = None,
) -> Stages:
    meters = Meters(settings, meters_state)
    layout = Layout.of(settings, meters.route)
    estimator = estimator_on(layout)
    guide = Guide(settings, layout, estimator.belief, guide_state)
    transport = Transport(settings, layout, transport_state)
    pump, faults = Pump(settings, pump_state), Faults(settings, layout, faults_state)
    return Stages(settings, meters, transport, estimator, guide, pump, faults)
