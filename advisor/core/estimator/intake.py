"""Decides which samples may be learnt from, and makes blocks of them."""

from dataclasses import dataclass, field

from advisor.core.estimator.blocks import Block, BlockMaker, BlockSample
from advisor.core.faults.balance import TOO_LOW
from advisor.core.meters import Readings
from advisor.core.transport import LineState
from advisor.types.settings import Settings

_SHORTEST_STEP_S = 0.05


@dataclass
class BlockIntake:
    maker: BlockMaker = field(default_factory=BlockMaker)

    def interrupt(self) -> None:
        """The samples since the last block are not to be learnt from."""
        self.maker.interrupt()

    def blocks(self, readings: Readings, line: LineState, settings: Settings) -> list[Block]:
        """Those that this sample makes ready, so mostly none."""
        maker, now_s = self.maker, readings.now_s
        if line.interrupted or line.zero_moved:
            self.interrupt()
        velocity_m_s, pressure_pa = readings.velocity_m_s, readings.pressure_drop_pa
        if velocity_m_s is None or pressure_pa is None or readings.density_kg_m3 is None:
            return []
        if line.flow != "flowing":
            return []
        if line.misfit or line.fault_suspected or not readings.route_known:
            self.interrupt()
            return []
        if not line.measured_is_known:
            maker.interrupt()
            return []
        if maker.readings and now_s - maker.readings[-1].time_s > readings.bridge_s:
            maker.interrupt()
        if maker.readings and now_s - maker.readings[-1].time_s < _SHORTEST_STEP_S:
            return []
        tide_m = readings.tide_m or 0.0
        if maker.add(BlockSample(now_s, line.odometer_m, velocity_m_s, pressure_pa, tide_m)):
            block = maker.close(line.contents, line.layout, settings)
            if block and _is_possible(block, line):
                return [block]
        return []


def _is_possible(block: Block, line: LineState) -> bool:
    """No mixture has much less friction than water in a smooth pipe."""
    least_m = TOO_LOW * line.layout.measured.water_friction_m(block.velocity_m_s, 0.0)
    return block.gradient * block.length_m > 0.9 * least_m
