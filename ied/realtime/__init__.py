"""The protection process and what it shares with the station process. Private."""
