"""Writes the folder `mixed` and PyPSA's own results for it. Run it where PyPSA 1.4 is installed."""

import json
from pathlib import Path

import pandas as pd
import pypsa

here = Path(__file__).parent
n = pypsa.Network(name="mixed")
n.set_snapshots(pd.date_range("2031-03-04 22:00", periods=3, freq="h"))
n.add("Bus", ["north", "mid", "south"], v_nom=220, x=[9, 10, 11], y=[54, 52, 50])
n.add("Bus", ["town", "works"], v_nom=110, x=[11, 10], y=[49, 51])
n.add("LineType", "own", r_per_length=0.11, x_per_length=0.39, c_per_length=9, f_nom=60)
line = "Al/St 240/40 2-bundle 220.0"
n.add("Line", "1", bus0="north", bus1="mid", type=line, length=80, num_parallel=2, s_nom=500)
n.add("Line", "2", bus0="mid", bus1="south", r=4, x=25, b=2e-4, g=1e-6, s_nom=200, s_max_pu=0.7)
n.add("Line", "3", bus0="town", bus1="works", type="own", length=30, s_nom=150)
n.add("Line", "off", bus0="north", bus1="south", r=1, x=5, s_nom=900, active=False)
n.add(
    "Transformer", "1", bus0="south", bus1="town", s_nom=250, r=0.004, x=0.12, g=0.002, b=-0.03,
    tap_ratio=1.03, tap_side=1, phase_shift=2,
)  # fmt: skip
n.add(
    "TransformerType", "big", s_nom=160, v_nom_0=220, v_nom_1=110, vsc=12, vscr=0.3, pfe=60,
    i0=0.2, tap_neutral=1, tap_min=-9, tap_max=9, tap_step=1.5,
)  # fmt: skip
n.add("Transformer", "2", bus0="mid", bus1="works", type="big", tap_position=-1)
n.add("ShuntImpedance", "bank", bus="town", b=0.001, g=1e-5)
n.add(
    "Link",
    "cable",
    bus0="north",
    bus1="south",
    p_nom=50,
    p_min_pu=0.6,
    p_max_pu=0.8,
    efficiency=0.96,
    marginal_cost=1,
)
n.add("Generator", "coal", bus="north", p_nom=400, marginal_cost=25, control="Slack")
n.add("Generator", "gas", bus="town", p_nom=100, p_min_pu=0.2, marginal_cost=60)
n.add("Generator", "wind", bus="mid", p_nom=120, p_max_pu=[0.5, 0.9, 0.1])
n.add("Generator", "shed", bus="works", p_nom=1e4, sign=1e-3, marginal_cost=0.04)
n.add("Load", "homes", bus="town", p_set=[150, 120, 100], q_set=20)
n.add("Load", "mill", bus="works", p_set=70, q_set=15)
n.export_to_csv_folder(here / "mixed")
for name in ("crs.json", "meta.json"):
    (here / "mixed" / name).unlink()

n.optimize()
dispatch = n.generators_t.p * n.generators.sign
n.remove("Line", "off")
n.generators_t.p_set, n.links_t.p_set = n.generators_t.p, n.links_t.p0
n.pf(x_tol=1e-11)
results = {
    "linear_dispatch": dispatch.iloc[0].to_dict(),
    "link": n.links_t.p0.iloc[0].to_dict(),
    "slack": n.generators_t.p["coal"].iloc[0],
    "v": n.buses_t.v_mag_pu.iloc[0].to_dict(),
    "angle_rad": n.buses_t.v_ang.iloc[0].to_dict(),
}
(here / "mixed.json").write_text(json.dumps(results, indent=1) + "\n")
