"""Complete Pyomo models for users to extend, export or solve as they like."""
