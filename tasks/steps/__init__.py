"""One Prefect task for each step: read the staged inputs, call `pricing`, write the step's Parquet."""
