from tasks.runtime.dates import period_of, today

__all__ = ["period_of", "today"]
