"""Everything that moves data: files, messages, miners, Kafka, HTTP and the command line."""
