from hypothesis import HealthCheck, settings

import tasks  # noqa: F401  Switches Prefect's analytics off before anything imports it.

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")
