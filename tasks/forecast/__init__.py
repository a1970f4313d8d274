"""`forecast`: how punctual a draft timetable would be. It needs no published version."""

from tasks.forecast.forecasting import forecast_of

__all__ = ["forecast_of"]
