"""The site file's [mqtt] table."""

from drivers.tables import Port, Table


class MqttTable(Table):
    host: str
    port: Port = 1883
