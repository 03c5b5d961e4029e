"""Pages and sentences that explain what the relay did. Private."""
