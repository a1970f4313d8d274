from examples.simulated_line import *  # noqa: F403
