"""Speed, memory and accuracy, each beside its peer in the same run. `make bench` prints them all."""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # As the command line does.
