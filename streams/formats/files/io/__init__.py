"""From a path or a URL to rows of fields: compression, archives, encodings and quoting."""
