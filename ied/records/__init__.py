"""COMTRADE records and captures. Private."""
