"""Metrics, the API and the page."""
