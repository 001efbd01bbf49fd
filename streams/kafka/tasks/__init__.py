"""What a worker does with each partition that it is assigned: route it, or mine it."""
