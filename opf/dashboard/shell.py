"""The script that Streamlit runs for every visit. It must not lie beside the folder pages/."""

from opf.dashboard import frame

frame.run()
