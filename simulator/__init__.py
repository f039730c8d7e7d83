"""A simulated cutter suction dredger, with physics of its own."""
