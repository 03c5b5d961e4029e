"""`ied bench`. Private."""
