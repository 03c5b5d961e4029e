"""Plant, merging units, breaker and studies. Private."""
