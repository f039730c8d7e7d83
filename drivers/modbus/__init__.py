"""Reads a PLC over Modbus TCP or RTU."""
