"""The workspace of `railreserve demo`."""
