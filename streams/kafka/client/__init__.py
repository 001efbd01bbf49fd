"""Plain clients: connecting, administering topics, and producing."""
