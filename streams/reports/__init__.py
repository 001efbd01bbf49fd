"""Reports: one typed value for a stream, with a section for each job."""
