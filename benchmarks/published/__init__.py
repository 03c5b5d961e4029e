"""Sets the published schemes beside the figures of their papers."""
