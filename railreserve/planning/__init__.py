"""From a timetable and its log to the recommended times, for each season and restriction."""
