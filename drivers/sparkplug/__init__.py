"""Publishes metrics as a Sparkplug B edge node."""
