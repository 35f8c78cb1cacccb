"""One reader for each kind of input file. Every fault is an `InputError` that names the place."""
