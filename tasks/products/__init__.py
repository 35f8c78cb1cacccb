"""The catalogue, with a folder for each family of products: its entry, its inputs, its result rows and its steps."""
