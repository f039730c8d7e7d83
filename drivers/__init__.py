"""Protocols and file formats: named raw readings in, plain mappings out."""
