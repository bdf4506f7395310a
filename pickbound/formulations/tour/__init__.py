"""The model of one tour, which routing and the family TSP share."""
