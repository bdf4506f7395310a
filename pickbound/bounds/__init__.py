"""What proves: branch and cut, column generation, pricing, cuts and workloads."""
