"""Mixed-integer models, solved by SCIP."""
