"""Which requests fetch a device's signals."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import count

from drivers.modbus.table import ModbusSignal, RegisterTable
from drivers.reading import Reading

Named = tuple[str, ModbusSignal]


@dataclass(frozen=True, slots=True)
class RegisterRange:
    """Registers that one request reads."""

    table: RegisterTable
    address: int
    count: int
    signals: tuple[Named, ...] = ()

    def __str__(self) -> str:
        if self.count == 1:
            return f"{self.table} register {self.address}"
        return f"{self.table} registers {self.address}-{self.address + self.count - 1}"

    def readings(self, words: Sequence[int]) -> dict[str, Reading]:
        return {
            name: signal.reading(
                tuple(words[signal.address - self.address : signal.end - self.address])
            )
            for name, signal in self.signals
        }

    def singles(self) -> list["RegisterRange"]:
        return [_block_of([named]) for named in self.signals]


def plan(signals: Iterable[Named]) -> list[RegisterRange]:
    """Neighbours share a request. A gap is never bridged: the device may refuse to read it."""
    signals = list(signals)
    runs: list[list[Named]] = []
    for name, signal in sorted(signals, key=lambda pair: (pair[1].table, pair[1].address)):
        last = runs[-1][-1][1] if runs else None
        if last and (last.table, last.end) == (signal.table, signal.address):
            runs[-1].append((name, signal))
        else:
            runs.append([(name, signal)])
    # In the signals' own order, so that a slow line gives the velocity first.
    return [_block_of(run) for run in sorted(runs, key=lambda run: min(map(signals.index, run)))]


def marker(blocks: Sequence[RegisterRange]) -> RegisterRange:
    """A read whose reply has another length than that of any block, or of any signal alone."""
    taken = {each.count for block in blocks for each in (block, *block.singles())}
    longest = max(blocks, key=lambda block: block.count)
    return RegisterRange(
        longest.table, longest.address, next(n for n in count(1) if n not in taken)
    )


def _block_of(run: Sequence[Named]) -> RegisterRange:
    first, last = run[0][1], run[-1][1]
    return RegisterRange(first.table, first.address, last.end - first.address, tuple(run))
