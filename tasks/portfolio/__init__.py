"""The portfolio in the pipeline: from its files to stored inputs, and from those to its figures."""
