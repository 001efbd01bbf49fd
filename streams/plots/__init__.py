"""Pictures of results, as PNG files. Importing a module of this package imports Matplotlib."""
