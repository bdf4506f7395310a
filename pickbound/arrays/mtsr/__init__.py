"""A multi-tote instance as numbers, for its searches and its models."""
