"""Publishes JSON over MQTT 3.1.1."""
