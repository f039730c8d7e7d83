"""report.html: one file, without scripts, for the screen and for paper."""
