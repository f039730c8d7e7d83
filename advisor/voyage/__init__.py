"""Logged voyages: converting them, replaying them through the core, and reporting."""
