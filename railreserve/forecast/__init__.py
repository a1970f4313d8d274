"""How punctual a draft timetable would be, from recorded days run again under it."""
