"""IEC 61850-9-2 Sampled Values: codec, subscriber and publisher. Private to sv-ied."""
