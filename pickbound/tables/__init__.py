"""Tables as people save them, and the instances that they describe."""
