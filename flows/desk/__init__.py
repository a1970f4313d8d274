"""The engineer's desk: pages over the same functions that the commands call."""
