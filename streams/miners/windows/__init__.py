"""Tumbling and sliding windows, and the watermarks that close them."""
