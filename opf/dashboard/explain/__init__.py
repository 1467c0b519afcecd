"""The tabs that explain an optimum: what a change is worth, and the proof."""
