"""Prefect flows, deployments and the command line."""

import tasks  # noqa: F401 (it sets what Prefect reads on being imported)
