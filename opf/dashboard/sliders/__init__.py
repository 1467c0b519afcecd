"""The live sliders: their stops, a frame for each, and the way to the browser."""
