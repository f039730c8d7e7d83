"""Writes history to InfluxDB through a disk spool."""
