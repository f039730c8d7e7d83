"""The commands. `--help` imports them all, so slow libraries are imported where they are used."""
