"""Where saved state is kept, and what an operator can do with it."""
