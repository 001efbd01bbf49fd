"""What a file's first rows show: its delimiter, its header and the role of each column."""
