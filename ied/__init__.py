"""A transformer differential relay for IEC 61850."""
