"""Settings: one frozen dataclass a section, filled from flags, variables and riffle.toml."""
