"""What Sampled Values and GOOSE share: BER, the Ethernet header and sockets. Private to sv-ied."""
