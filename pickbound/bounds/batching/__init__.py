"""Order batching: the master over batches, pricing, cuts and branching."""
