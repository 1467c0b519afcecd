"""The equations, in Pyomo, and their convex relaxation."""
