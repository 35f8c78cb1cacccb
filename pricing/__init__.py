"""Market objects, the model, products and indicators: pure functions of frozen inputs."""
