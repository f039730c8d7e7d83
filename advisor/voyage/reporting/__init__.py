"""Writes what a replay found: summary.json, the office's tables, and pages without scripts."""
