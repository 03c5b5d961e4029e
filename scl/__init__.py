"""SCL files to and from a typed data model. Private."""
