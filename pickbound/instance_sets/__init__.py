"""Sets of instances and what is known of their optima: the library, folders and sweeps."""
