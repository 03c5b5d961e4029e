"""One module for each protection scheme. Private to sv-ied."""
