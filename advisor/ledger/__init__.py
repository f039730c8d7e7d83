"""Volumes and hours, counted in one way for the page and for the report."""
