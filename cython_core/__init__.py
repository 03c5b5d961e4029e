"""Samples in, decision out. No network, no files, no SCL. Private to sv-ied."""
