"""Reading what users give: the values of keys, and the spectrum that a source's keys describe."""
