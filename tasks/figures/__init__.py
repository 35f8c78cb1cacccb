"""Results of `pricing` as rows, the same for the steps, the desk and the Python API."""
