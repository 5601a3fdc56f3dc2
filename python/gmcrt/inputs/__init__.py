"""What users give: keys, models, settings, job files and tables."""
