"""A second exact method for each problem, written from the instance alone, to confirm optima."""
