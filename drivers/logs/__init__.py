"""Reads logs and tables as loggers and spreadsheets write them."""
