"""Each job's section of the settings."""
