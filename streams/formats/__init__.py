"""Files and messages to batches."""
