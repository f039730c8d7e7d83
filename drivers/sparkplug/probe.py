"""Tries whether a broker carries Sparkplug, without disturbing a node that uses it."""

from drivers.link import LinkHealth
from drivers.mqtt.connection import Connection
from drivers.mqtt.probe import probe as probe_broker
from drivers.mqtt.table import MqttTable
from drivers.recovery import LinkError
from drivers.sparkplug.session import Session
from drivers.sparkplug.table import SparkplugTable

_STATE_S = 1.0


async def probe(table: SparkplugTable, broker: MqttTable, name: str) -> LinkHealth:
    """Subscribes as the node does. A health that is ok and has a `detail` leaves a doubt."""
    session = Session(table, name, (), 0)

    async def trial(connection: Connection) -> None:
        await subscribe(connection, session)
        await connection.wait(lambda: session.host_online, _STATE_S)

    health = await probe_broker(broker, name, trial)
    if health.detail or session.host_online:
        return health
    return LinkHealth(
        True, f"the primary host {table.primary_host} is not online, so nothing would be published"
    )


async def subscribe(connection: Connection, session: Session) -> None:
    if not await connection.subscribe(session.subscriptions, session.hear):
        raise LinkError(
            f"the broker refuses {' and '.join(session.subscriptions)}: allow that in its access "
            "list. One that takes no dot in a topic, such as NATS 2.9, cannot carry Sparkplug",
            "denied",
        )
