"""The trackers that do the jobs."""
