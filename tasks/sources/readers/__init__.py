"""One reader for each kind of input file. Each raises `InputError` for a bad file, with the place."""
