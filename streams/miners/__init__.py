"""One stream's state and its report. Nothing here knows of Kafka, HTTP or files."""
