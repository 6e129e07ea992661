"""The compiled core of both heuristics: draw a move, price it, apply it."""
