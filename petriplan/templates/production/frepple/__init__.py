"""Models of the planner frePPLe, turned into production tables."""
