"""Speed, memory and accuracy, each beside a baseline. `make bench` runs them all."""
