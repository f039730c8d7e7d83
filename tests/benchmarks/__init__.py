"""Speed, memory and accuracy, each beside a baseline. `make bench` runs them all."""

import os

# As the program does. On a busy machine the threads of the linear algebra make a fit far slower.
for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
    os.environ.setdefault(variable, "1")
