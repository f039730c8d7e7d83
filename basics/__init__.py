"""The few definitions that the advisor and the drivers share. It imports neither."""
