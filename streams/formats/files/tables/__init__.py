"""From columns with roles to batches, whatever the table is stored as."""
