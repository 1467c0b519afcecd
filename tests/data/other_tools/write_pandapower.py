"""Writes `pandapower.json` and pandapower's own results for it. Run it with pandapower 3.5."""

import json
from pathlib import Path

import pandapower as pp

here = Path(__file__).parent
net = pp.create_empty_network(sn_mva=10)
grid, bar, town, works, farm, ring = (
    pp.create_bus(net, kv, min_vm_pu=0.9, max_vm_pu=1.1) for kv in (110, 110, 20, 10, 20, 20)
)
limit = {"max_loading_percent": 100}
pp.create_switch(net, grid, bar, "b")
pp.create_transformer3w_from_parameters(
    net, bar, town, works, 112, 20, 10.5, 60, 40, 25, 10.4, 9, 11, 0.3, 0.32, 0.35, 35, 0.9,
    tap_side="mv", tap_step_percent=1.2, tap_pos=2, tap_neutral=0, tap_changer_type="Ratio",
    **limit,
)  # fmt: skip
pp.create_transformer_from_parameters(
    net, grid, farm, 25, 110, 21, 0.28, 11.2, 29, 0.7, tap_side="hv", tap_step_percent=1.5,
    tap_pos=1, tap_neutral=0, tap_changer_type="Ratio", parallel=2, **limit,
)  # fmt: skip
for start, end, km in ((town, ring, 4), (ring, farm, 9), (town, farm, 7)):
    pp.create_line_from_parameters(
        net, start, end, km, 0.12, 0.11, 300, 0.8, df=0.9, max_loading_percent=80
    )
pp.create_switch(net, farm, 1, "l", closed=False)
pp.create_impedance(net, ring, farm, 0.2, 0.5, 30)
pp.create_shunt(net, town, -2)
pp.create_ward(net, works, 1, 0.5, 0.2, 0.3)
pp.create_xward(net, ring, 1, 0.2, 0.1, 0.1, 2, 20, 1.01)
pp.create_load(net, town, 30, 8, scaling=0.8)
pp.create_load(net, works, 12, 3)
pp.create_load(net, ring, 99, 0, in_service=False)
pp.create_sgen(net, farm, 5, 1)
pp.create_storage(net, ring, 2, 10)
pp.create_ext_grid(net, grid, 1.02, min_p_mw=0, max_p_mw=90, min_q_mvar=-50, max_q_mvar=50)
pp.create_gen(
    net, works, 6, 1.0, min_p_mw=1, max_p_mw=15, min_q_mvar=-5, max_q_mvar=5, controllable=True
)
pp.create_load(
    net, farm, 3, 0, controllable=True, min_p_mw=0, max_p_mw=4, min_q_mvar=0, max_q_mvar=0
)
pp.create_poly_cost(net, 0, "ext_grid", 40)
pp.create_poly_cost(net, 0, "gen", 20, cp0_eur=7, cp2_eur_per_mw2=1.1)
pp.create_poly_cost(net, 3, "load", -55)
net.std_types = {kind: {} for kind in net.std_types}
document = json.loads(pp.to_json(net))
tables = document["_object"]
for name in [name for name in tables if getattr(net[name], "empty", False)]:
    del tables[name]
(here / "pandapower.json").write_text(json.dumps(document, indent=1) + "\n")

pp.runopp(net, numba=False, PDIPM_COSTTOL=1e-9, PDIPM_GRADTOL=1e-9, PDIPM_COMPTOL=1e-9)
results = {"cost": net.res_cost, "v": net.res_bus.vm_pu.to_dict()}
(here / "pandapower_results.json").write_text(json.dumps(results, indent=1) + "\n")
