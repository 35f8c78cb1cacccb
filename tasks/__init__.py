"""The pipeline's steps, with the configuration and the sources that they read."""

import os

# Prefect reads these on its first import, and every module of ours that imports it comes through here.
for _name, _value in {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_SERVER_API_HOST": "127.0.0.1",
}.items():
    os.environ.setdefault(_name, _value)
