"""The table of methods, and how one is run or several are compared."""
