"""`ied demo`. Private."""
