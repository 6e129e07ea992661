"""The CP-SAT model, with OR-Tools."""
