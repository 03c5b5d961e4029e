"""IEC 61850-8-1 GOOSE: codec, publisher and subscriber. Private to sv-ied."""
