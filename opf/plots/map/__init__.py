"""The map of a grid."""

from pathlib import Path

# Whatever draws a map calls this script's `placeLabels` afterwards.
LABEL_SCRIPT = Path(__file__).with_name("labels.js")
