"""Imports the facts of format 2. Those that came later take their defaults."""

from advisor.core.estimator import Estimator
from advisor.core.guidance import guide
from advisor.core.meters import meters
from advisor.core.pump import pump
from advisor.core.snapshot.before_envelope import with_envelope
from advisor.core.snapshot.format_1 import faults_of
from advisor.core.snapshot.stages import Stages, assemble
from advisor.core.stored import Json, table_in
from advisor.core.transport import transport
from advisor.types.settings import Settings

FORMAT = 2


def load(stored: Json, settings: Settings) -> Stages:
    def facts(stage: str) -> Json:
        return table_in(stored, "facts", stage)

    stages = assemble(
        settings,
        meters.SCHEMA.read(facts("meters")),
        transport.SCHEMA.read(facts("transport")),
        lambda layout: Estimator.from_format_2(settings, layout, facts("estimator")),
        guide.SCHEMA.read(facts("guidance")),
        faults_of(facts("transport").get("plausibility", {})),
        pump.SCHEMA.read(facts("pump")),
    )
    beds = facts("estimator")["beds"]
    told, shown, past = (
        float((beds[key] or {}).get("limit_m_s", 0)) for key in ("told", "shown", "past")
    )
    return with_envelope(stages, told, max(shown, past))
