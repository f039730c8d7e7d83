"""The PIN: its file, its command, and how guesses are slowed."""

import asyncio
import shutil
from pathlib import Path

import pytest

from advisor.hmi.lock import Lock, WrongPin
from advisor.hmi.pin import read_pin, write_pin, write_random_pin
from drivers.errors import InputError
from tests.support.processes import cli

SITE = '[pipeline]\ndiameter_m = 0.5\nlength_m = 900\n[soil]\nclass = "gravel"\n[hmi]\n'


class Clock:
    now_s = 0.0

    def __call__(self):
        return self.now_s


@pytest.fixture
def clock():
    return Clock()


@pytest.fixture
async def lock(pin_file, tmp_path, clock):
    made = Lock(Path(shutil.copy(pin_file, tmp_path)), clock)
    await made.reread()
    return made


async def refusal(lock, guess):
    with pytest.raises(WrongPin) as caught:
        await lock.unlock(guess, 60)
    return caught.value


def test_the_command_stores_a_hash_that_only_its_owner_reads(tmp_path):
    (site := tmp_path / "site.toml").write_text(SITE + 'pin_file = "page.pin"')
    assert cli("pin", "--site", site, input="00918273\r\n").returncode == 0

    stored = tmp_path / "page.pin"
    assert read_pin(stored).matches("00918273")
    assert not read_pin(stored).matches("918273")
    assert "00918273" not in stored.read_text()
    assert stored.stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize(
    ("key", "complaint"), [("", "add pin_file"), ('pin_file = "no/such"', "Check hmi.pin_file")]
)
def test_the_command_names_the_fix(tmp_path, key, complaint):
    (site := tmp_path / "site.toml").write_text(SITE + key)
    done = cli("pin", "--site", site, input="1234\n")
    assert done.returncode == 2
    assert complaint in done.stderr


@pytest.mark.parametrize("pin", ["", "123", "1" * 13, "12a4", "１２３４", "1234\n"])
def test_a_pin_that_the_keypad_cannot_give_is_refused(tmp_path, pin):
    with pytest.raises(InputError, match="4 to 12 digits"):
        write_pin(tmp_path / "page.pin", pin)
    assert not list(tmp_path.iterdir())


def test_a_made_up_pin_works_and_each_hash_has_its_own_salt(tmp_path):
    pin = write_random_pin(tmp_path / "one")
    write_pin(tmp_path / "other", pin)
    assert read_pin(tmp_path / "one").matches(pin)
    assert read_pin(tmp_path / "one").scrypt != read_pin(tmp_path / "other").scrypt


def test_a_file_of_format_1_is_read():
    assert read_pin(Path(__file__).parent / "format-1" / "page.pin").matches("4711")


async def test_waits_double_up_to_five_minutes_and_hold_for_the_right_pin_too(lock, clock):
    token = await lock.unlock("4711", 9999)
    waits_s = []
    for _ in range(10):
        clock.now_s += sum(waits_s[-1:])
        waits_s.append((await refusal(lock, "0000")).wait_s)
    assert waits_s == [0, 0, 5, 10, 20, 40, 80, 160, 300, 300]
    assert not (await refusal(lock, "4711")).checked
    assert lock.allows(token)

    clock.now_s += 300
    await lock.unlock("4711", 60)
    assert (await refusal(lock, "0000")).wait_s == 0


async def test_guesses_sent_at_once_are_slowed_all_the_same(lock):
    refusals = await asyncio.gather(*(refusal(lock, f"{guess:04}") for guess in range(30)))
    assert sum(each.checked for each in refusals) == 3


async def test_a_token_lasts_its_time(lock, clock):
    token = await lock.unlock("4711", 60)
    assert lock.allows(token)
    assert not lock.allows("")
    clock.now_s = 60
    assert not lock.allows(token)


async def test_a_new_pin_locks_every_panel(lock, tmp_path):
    token = await lock.unlock("4711", 60)
    write_pin(tmp_path / "page.pin", "2468")
    await lock.reread()
    assert not lock.allows(token)
    assert lock.allows(await lock.unlock("2468", 60))


async def test_an_unknown_format_switches_changes_off_and_is_left_alone(lock, tmp_path, caplog):
    token = await lock.unlock("4711", 60)
    path = tmp_path / "page.pin"
    path.write_text(newer := path.read_text().replace('"format":1', '"format":2'))
    await lock.reread()
    await lock.reread()
    assert (lock.pin, lock.allows(token), path.read_text()) == (None, False, newer)
    assert caplog.text.count("dredge-advisor pin") == 1
