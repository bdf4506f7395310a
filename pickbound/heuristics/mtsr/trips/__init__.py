"""A search over the robots' trips, for floors where robots are scarce."""
