"""A transformer and its network, simulated, and labelled cases drawn from them. Private."""
