"""Freight that keeps no timetable: it leaves when it is ready, and takes the next free path."""
