"""The scenarios of `railreserve simulate`."""
