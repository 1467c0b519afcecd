"""Plotly figures and the layout of the map."""
