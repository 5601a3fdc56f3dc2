"""Reading what users give: the values of keys, their limits, and tables."""
