"""Orders as numbers, and what a batch of them costs, millions of times over."""
