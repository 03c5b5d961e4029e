"""The relay as an IEC 61850 IED: settings to SCL and back, and what feeds each attribute. Private."""
