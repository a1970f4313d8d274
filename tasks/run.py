"""The public names for reading a published version's tables."""

from tasks.runtime.run import Run, published_run

__all__ = ["Run", "published_run"]
