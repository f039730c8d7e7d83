"""Gathers what a replay finds, sample by sample: volumes, stops, alarms, costs and checks."""
