"""Reads a PLC over OPC UA."""
