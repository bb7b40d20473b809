"""Which road next? The network, what is known of it, and the strategies."""
