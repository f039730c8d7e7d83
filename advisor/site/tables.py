"""The site file's tables, composed."""

import re
from pathlib import Path
from typing import Any, Self

from pydantic import Field, field_validator, model_validator

from advisor.intake import meters_of
from advisor.site.own_tables import HmiTable, PricesTable, ShiftsTable, StorageTable
from advisor.site.shown_units import SHOWN_UNITS, ShownUnits, UnitSystem
from advisor.types.pipeline import Pipeline
from advisor.types.settings import ModelSettings, PumpSettings, Settings, Soil, Water
from drivers.influx.table import InfluxTable
from drivers.logs.table import LogTable
from drivers.modbus.table import ModbusTable
from drivers.modbus_server.table import ModbusServerTable
from drivers.mqtt.table import MqttTable
from drivers.opcua.table import OpcUaTable
from drivers.signals import Signals
from drivers.sparkplug.table import SparkplugTable
from drivers.tables import Table


class Site(Table):
    name: str | None = None
    units: UnitSystem = "metric"
    pipeline: Pipeline
    soil: Soil
    water: Water = Field(default_factory=Water)
    model: ModelSettings = Field(default_factory=ModelSettings)
    pump: PumpSettings = Field(default_factory=PumpSettings)
    prices: PricesTable | None = None
    shifts: ShiftsTable = Field(default_factory=ShiftsTable)
    modbus: ModbusTable | None = None
    opcua: OpcUaTable | None = None
    log: LogTable = Field(default_factory=LogTable)
    mqtt: MqttTable | None = None
    sparkplug: SparkplugTable | None = None
    modbus_server: ModbusServerTable | None = None
    influx: InfluxTable | None = None
    hmi: HmiTable | None = None
    storage: StorageTable | None = None

    @property
    def source(self) -> ModbusTable | OpcUaTable | None:
        return self.modbus or self.opcua

    @property
    def directory(self) -> Path | None:
        return self.storage.directory if self.storage else None

    @property
    def shown(self) -> ShownUnits:
        return SHOWN_UNITS[self.units]

    def settings(self, signals: Signals[Any] | None = None) -> Settings:
        """What the core needs, with the meters of `signals`, else of the PLC, else of the log."""
        signals = signals or (self.source.signals if self.source else self.log.signals)
        plain = Settings(
            pipeline=self.pipeline,
            soil=self.soil,
            water=self.water,
            model=self.model,
            pump=self.pump,
        )
        return plain.model_copy(update={"meters": meters_of(signals, plain)}) if signals else plain

    @model_validator(mode="before")
    @classmethod
    def _share_units(cls, tables: Any) -> Any:
        """`units` at the top and in [hmi] are each other's default."""
        if not (isinstance(tables, dict) and isinstance(hmi := tables.get("hmi"), dict)):
            return tables
        units = tables.get("units", hmi.get("units"))
        shared = {"units": units} if units in tuple(SHOWN_UNITS) else {}
        return shared | tables | {"hmi": shared | hmi}

    @model_validator(mode="after")
    def _share_zone(self) -> Self:
        """`timezone` in [shifts] and in [log] are each other's default, and stay unstated there."""
        for key, other in (("shifts", self.log), ("log", self.shifts)):
            table = getattr(self, key)
            if "timezone" not in table.model_fields_set and "timezone" in other.model_fields_set:
                shared = table.model_copy(update={"timezone": other.timezone})
                shared.model_fields_set.discard("timezone")
                object.__setattr__(self, key, shared)
        return self

    @field_validator("name")
    @classmethod
    def _check_name(cls, name: str) -> str:
        if not re.fullmatch(r"[A-Za-z0-9_-]{1,32}", name):
            raise ValueError("use 1 to 32 letters, digits, _ and -")
        return name

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if self.modbus and self.opcua:
            raise ValueError("[modbus] and [opcua] are both given: keep one source")
        if self.sparkplug and not self.mqtt:
            raise ValueError("[sparkplug] uses the broker of [mqtt]: add that table")
        if self.source and self.source.signals.route and not self.pipeline.routes:
            raise ValueError("a `route` signal needs [[pipeline.routes]]: add them, or remove it")
        self.settings()
        return self
