"""Each stage's facts, which any later version reads, apart from a cache that it may drop."""

from advisor.core.estimator import MODEL_VERSION, Estimator
from advisor.core.faults import faults
from advisor.core.guidance import guide
from advisor.core.meters import meters
from advisor.core.pump import pump
from advisor.core.snapshot.stages import Stages, assemble
from advisor.core.stored import Json, Stored, table_in
from advisor.core.transport import transport
from advisor.types.settings import Settings

FORMAT = 3


def dump(stages: Stages) -> Json:
    parts = {
        "meters": meters.SCHEMA.dump(stages.meters.state),
        "transport": transport.SCHEMA.dump(stages.transport.state),
        "faults": faults.SCHEMA.dump(stages.faults.state),
        "estimator": stages.estimator.dump(),
        "guidance": guide.SCHEMA.dump(stages.guide.state),
        "pump": pump.SCHEMA.dump(stages.pump.state),
    }
    return {
        "format": FORMAT,
        "settings": stages.settings.model_dump(mode="json"),
        "facts": {name: part.facts for name, part in parts.items()},
        "cache": {"model": MODEL_VERSION} | {name: part.cache for name, part in parts.items()},
    }


def load(stored: Json, settings: Settings) -> Stages:
    cache = stored.get("cache")
    own_cache = isinstance(cache, dict) and cache.get("model") == MODEL_VERSION

    def part(name: str) -> Stored:
        facts = table_in(stored, "facts", name)
        return Stored(facts, table_in(stored, "cache", name) if own_cache else None)

    return assemble(
        settings,
        meters.SCHEMA.load(part("meters")),
        transport.SCHEMA.load(part("transport")),
        lambda layout: Estimator.restored(settings, layout, part("estimator")),
        guide.SCHEMA.load(part("guidance")),
        faults.SCHEMA.load(part("faults")),
        pump.SCHEMA.load(part("pump")),
    )
