"""Who may change things: whoever gave the PIN on that panel in this shift."""

import asyncio
import logging
import math
import secrets
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from advisor.hmi.pin import PinHash, read_pin
from drivers.background import in_daemon_thread
from drivers.errors import InputError

FREE_GUESSES = 3
LONGEST_WAIT_S = 300
MOST_PANELS = 64
REREAD_S = 2.0

log = logging.getLogger(__name__)


class WrongPin(Exception):
    """`wait_s` must pass before the next guess. One that came too soon was not `checked`."""

    def __init__(self, wait_s: int, *, checked: bool) -> None:
        self.wait_s = wait_s
        self.checked = checked


class Lock:
    """Guesses are slowed for all panels together, as an address is easily changed.

    Panels that are unlocked already stay so meanwhile. A new PIN locks them all.
    """

    def __init__(self, pin_file: Path | None, clock: Callable[[], float] = time.monotonic) -> None:
        self.pin: PinHash | None = None
        """None while no PIN is set."""
        self._pin_file = pin_file
        self._clock = clock
        self._problem = ""
        self._tokens: dict[str, float] = {}
        self._wrong_guesses = 0
        self._next_guess_s = -math.inf
        self._one_guess = asyncio.Lock()

    async def watch(self) -> None:
        """Follow the file until cancelled: a PIN may be set while the service runs."""
        while True:
            await self.reread()
            await asyncio.sleep(REREAD_S)

    async def reread(self) -> None:
        if self._pin_file is None:
            return
        try:
            pin, self._problem = await in_daemon_thread(partial(read_pin, self._pin_file)), ""
        except InputError as error:
            if str(error) != self._problem:
                log.warning("changes from the page are off: %s", error)
            pin, self._problem = None, str(error)
        if pin != self.pin:
            self.pin, self._tokens = pin, {}
            self._wrong_guesses, self._next_guess_s = 0, -math.inf

    async def unlock(self, guess: str, for_s: float) -> str:
        """A token that `allows` for so long, or WrongPin."""
        async with self._one_guess:
            pin = self.pin
            if (wait_s := self._next_guess_s - self._clock()) > 0:
                raise WrongPin(math.ceil(wait_s), checked=False)
            right = pin is not None and await asyncio.to_thread(pin.matches, guess)
            if not right or pin != self.pin:
                raise WrongPin(self._slow_down(), checked=True)
            self._wrong_guesses = 0
        token = secrets.token_urlsafe(32)
        self._tokens[token] = self._clock() + for_s
        if len(self._tokens) > MOST_PANELS:
            del self._tokens[next(iter(self._tokens))]
        return token

    def allows(self, token: str) -> bool:
        return self._clock() < self._tokens.get(token, -math.inf)

    def lock(self, token: str) -> None:
        self._tokens.pop(token, None)

    def _slow_down(self) -> int:
        self._wrong_guesses += 1
        beyond = min(self._wrong_guesses - FREE_GUESSES, 10)
        wait_s = min(5 << beyond, LONGEST_WAIT_S) if beyond >= 0 else 0
        self._next_guess_s = self._clock() + wait_s
        return wait_s
