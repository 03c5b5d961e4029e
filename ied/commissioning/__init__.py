"""Finds wiring and setting errors from load current, and proposes settings. Private."""
