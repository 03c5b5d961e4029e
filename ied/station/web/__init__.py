"""The front panel: a read-only page that the station serves. This package is private."""
