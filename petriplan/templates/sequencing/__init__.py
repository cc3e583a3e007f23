"""The input sequence of a mixed-model line, as an assignment problem."""
