"""From the Pyomo model to Ipopt, and back to checked result tables."""
