"""Reads logs and tables as loggers and spreadsheets write them.

Each of `formats` turns a file into sheets. `layout` finds the mapped channels in a sheet, and
`observations` gives them as one table of time, channel, value, unit and quality. The rules in
`stamps`, `stated_units` and `flags` judge that table, `timeline` sorts it, and `align` makes
samples. `silences` deals with the times in which the logger wrote nothing.
"""
