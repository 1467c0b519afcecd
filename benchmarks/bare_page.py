"""The least that Streamlit can do for an edit: one editor and one chart."""

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

rows = pd.DataFrame({"Id": [f"G{number}" for number in range(1, 10)], "Capacity": 0.1})
edited = st.data_editor(rows, num_rows="dynamic", hide_index=True)
st.plotly_chart(go.Figure(go.Bar(x=edited["Id"], y=edited["Capacity"])))
