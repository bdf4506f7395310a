"""The adapters to HiGHS, CP-SAT and OR-Tools routing, and Pyomo models as arrays for them."""
