"""The page's two languages."""

import json
import re
from pathlib import Path
from typing import get_args

import pytest

from advisor.hmi.assets import STATIC
from advisor.hmi.changes import OPERATOR_EVENTS, Access
from advisor.physics.regime import REGIMES
from advisor.types.advice import Action, Alarm, Status
from advisor.types.events import FaultySignal, StopCause
from advisor.types.insight import MeterState, Rule, TrialHindrance, TrialOutcome
from advisor.types.line_picture import Assumption
from advisor.types.reasons import ALARMS, REASONS
from advisor.types.soils import SOILS
from drivers.link import LinkFault
from drivers.reading import ReadFault

EN, ZH = (json.loads((STATIC / "text" / f"{code}.json").read_bytes()) for code in ("en", "zh"))


@pytest.mark.parametrize(("group", "names"), [("reason", REASONS), ("alarm", ALARMS)])
def test_every_reason_and_alarm_has_a_chinese_text(group, names):
    assert ZH[group].keys() == names.keys()
    assert all(re.search("[\u4e00-\u9fff]", text) for text in ZH[group].values())


def test_both_languages_have_the_same_texts_with_the_same_slots():
    def slots(texts):
        return {
            (group, name): sorted(re.findall(r"{\w+}", text))
            for group in texts.keys() - {"reason", "alarm"}  # English for these is in the advice
            for name, text in texts[group].items()
        }

    assert slots(EN) == slots(ZH)


def test_every_name_that_the_service_sends_has_a_text():
    literals = {
        "status": Status,
        "action": Action,
        "rule": Rule,
        "rule_won": Rule,
        "trial": TrialOutcome,
        "trial_why": TrialHindrance,
        "stop_reason": StopCause,
        "link_fault": LinkFault,
        "alarm_name": Alarm,
        "meter": FaultySignal,
        "meter_state": MeterState,
        "fault": ReadFault,
        "access": Access,
        "assumption": Assumption,
    }
    names = {group: get_args(literal) for group, literal in literals.items()}
    for group, each in {**names, "soil": SOILS, "regime": REGIMES, "done": OPERATOR_EVENTS}.items():
        assert set(each) <= EN[group].keys()


def test_every_text_that_the_scripts_name_exists():
    scripts = "".join(path.read_text("utf-8") for path in (STATIC / "js").rglob("*.js"))
    keys = re.findall(rf'"({"|".join(EN)})\.(\w+)"', scripts)
    assert len(keys) > 80
    assert [key for key in keys if key[1] not in EN[key[0]]] == []


def test_the_operators_sheet_has_every_word_and_alarm_as_the_screen_shows_it():
    sheet = (Path(__file__).parents[2] / "docs" / "operator.md").read_text("utf-8")
    alarms = {alarm: facts.text for alarm, facts in ALARMS.items()}
    for texts in ({**EN, "alarm": alarms}, ZH):
        names = [re.split("[:：]", text)[0] for text in texts["alarm"].values()]
        assert set(names) == set(texts["alarm_name"].values())
        words = [*texts["action"].values(), *texts["status"].values(), *names]
        assert [word for word in words if word not in sheet] == []
