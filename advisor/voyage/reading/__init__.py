"""Reads a log or a record with its events, and drives the core through it."""
