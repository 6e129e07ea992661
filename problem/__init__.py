"""The problem itself: a day, its objectives and limits, and what solvers say about it."""
