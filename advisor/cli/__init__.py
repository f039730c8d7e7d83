"""The commands. Each imports its parts only when it runs."""
