"""The `riffle` command."""
