import numpy as np
import pytest

import opf
from opf.model.components import storage
from tests.support.planning import PLANNING, SECURE

PJM = PLANNING["day"]["cases"]["pglib_opf_case5_pjm"]
PROFILE = {"hour": range(24), "demand": PJM["demand_factor"]}
_CELLS = dict(PJM["battery"])
_CELLS |= {"p_max": _CELLS.pop("power_mw"), "energy": _CELLS.pop("energy_mwh")}
BATTERY = [("storage.B.row", _CELLS)]
RAMPS = [(f"generators.G{n}.ramp_limit", most) for n, most in enumerate(PJM["ramp_mw_per_hour"], 1)]
EDITS = {
    "no_battery": [],
    "battery": BATTERY,
    "battery_and_ramps": BATTERY + RAMPS,
    "ramps_only": RAMPS,
}


def one_bus(*edits):
    """100 MW at 10 $/MWh and 100 MW at 50, for 100 MW of demand times the profile."""
    return opf.Network(
        buses={"id": ["1"]},
        generators={"id": ["A", "B"], "bus": ["1", "1"], "p_max": [100, 100], "cost": [10, 50]},
        loads={"id": ["D"], "bus": ["1"], "p": [100]},
        storage={"id": ["S"], "bus": ["1"], "p_max": [30], "energy": [20]},
    ).apply(edits)


def hours(*demand):
    return {"hour": range(len(demand)), "demand": demand}


def worth(day):
    return day.values.set_index("address")["worth"].to_dict()


@pytest.mark.parametrize("model", ["ac", "dc"])
@pytest.mark.parametrize("variant", EDITS)
def test_the_day_matches_the_reference(model, variant):
    grid = opf.load("pglib_opf_case5_pjm").apply([("grid.model", model), *EDITS[variant]])
    day, costs = opf.day(grid, PROFILE), PJM[model]
    assert day.cost == pytest.approx(costs[variant], rel=1e-5)
    without = {"battery": "no_battery", "battery_and_ramps": "ramps_only"}.get(variant)
    assert day.saving == (without and pytest.approx(costs[without] - costs[variant], rel=1e-5))
    if variant == "battery_and_ramps":
        for row in day.values.head(2).itertuples():
            again = opf.day(grid.edit(row.address, row.value + 0.01), PROFILE)
            assert row.worth == pytest.approx((day.cost - again.cost) / 0.01, rel=1e-3)


def test_a_store_moves_cheap_energy_and_pays_for_its_losses():
    grid = one_bus("storage.S.charge_efficiency=0.8", "storage.S.discharge_efficiency=0.9")
    day = opf.day(grid, hours(1.5, 0.5))
    # It is filled in the last hour for the first: 25 MWh in, 20 held, 18 out.
    found = [frame["S"].tolist() for frame in (day.charge, day.level, day.discharge)]
    np.testing.assert_allclose(found, [[0, 25], [0, 20], [18, 0]], atol=1e-5)
    assert day.saving == pytest.approx(18 * 50 - 25 * 10)
    expected = {"storage.S.energy": 0.9 * 50 - 10 / 0.8, "storage.S.p_max": 0}
    assert worth(day) == pytest.approx(expected, abs=1e-5)
    assert [opf.solve(grid.apply(day.edits(at))).cost for at in (0, 1)] == pytest.approx(
        day.rows["cost"].tolist()
    )


def test_power_and_energy_that_bind_together_are_worth_nothing_alone():
    day = opf.day(one_bus("storage.S.energy=30"), hours(0.5, 1.5))
    assert day.saving == pytest.approx(30 * 40)
    assert worth(day) == {"storage.S.p_max": 0, "storage.S.energy": 0}


def test_ramps_do_not_wrap_around_and_can_make_a_price_negative():
    grid = one_bus("storage.S.row=", "generators.A.ramp_limit=30")
    day = opf.day(grid, hours(0.2, 0.7, 0.8))
    np.testing.assert_allclose(day.dispatch["A"], [20, 50, 80], atol=1e-5)
    assert day.prices["1"][0] == pytest.approx(10 - 40)
    assert worth(day) == pytest.approx({"generators.A.ramp_limit": 40})
    assert "Ramp limits add 800.00 $" in day.summary
    opened = [opf.solve(grid.apply(day.edits(at))).cost for at in range(3)]
    assert opened == pytest.approx(day.rows["cost"].tolist(), rel=1e-4)


def test_a_store_goes_one_way_when_both_gain_nothing():
    day = opf.day(
        one_bus("generators.A.cost=0", "storage.S.charge_efficiency=0.8"), hours(0.3, 0.3, 1.2)
    )
    assert np.minimum(day.charge, day.discharge).max(axis=None) < 1e-5
    assert (day.cost, "at once" in day.summary) == (pytest.approx(0, abs=1e-4), False)


def test_a_store_that_wastes_energy_at_a_negative_price_says_so():
    day = opf.day(
        one_bus("generators.A.cost=-10", "storage.S.charge_efficiency=0.5"), hours(0.5, 0.5)
    )
    # Each hour it takes 30 MW and gives 15 back.
    assert day.saving == pytest.approx(2 * 15 * 10)
    assert "S charges and discharges at once in hours 0 and 1, to waste 30 MWh" in day.summary


def test_in_a_single_hour_a_store_is_idle_and_every_answer_says_so():
    grid = one_bus("demand=1.5")
    solution = opf.solve(grid)
    assert solution.cost == pytest.approx(100 * 10 + 50 * 50)
    assert solution.storage.loc["S"].fillna(-1).tolist() == [0, 0, -1]
    said = [" ".join(solution.notes), opf.values(grid).summary, opf.upgrades(grid).summary]
    said += [opf.sweep(grid, "storage.S.energy", 0, 9, 2).summary, opf.day(grid, hours(1)).summary]
    assert all("storage is idle" in text for text in said)
    assert opf.solve(grid.edit("demand", 2.1)).proven


@pytest.mark.parametrize(
    ("edits", "demand", "words"),
    [
        ([], (1, 2.25, 1), ["hour 1.", "25 MW short", "S is at its most energy", "best, 5 MW"]),
        (
            ["generators.*.ramp_limit=5"],
            (0.4, 0.4, 2.1),
            ["hour 2. Output cannot change fast enough"],
        ),
        (
            ["storage.S.row=", "generators.*.ramp_limit=20"],
            (0.5, 0.5, 1.0),
            ["hour 2.", "A and B rise at their ramp limits from hour 1 to 2", "best, 10 MW"],
        ),
    ],
)
def test_an_infeasible_day_names_the_hour_and_the_cause(edits, demand, words):
    day = opf.day(one_bus(*edits), hours(*demand))
    assert day.cost is None
    assert [text for text in [*words, "It is proven"] if text not in day.summary] == []


def test_a_store_can_make_a_day_possible():
    day = opf.day(one_bus(), hours(0.5, 2.1))
    assert (day.cost, day.saving) == (pytest.approx(170 * 10 + 90 * 50), None)
    assert "Without storage, no solution was found." in day.summary


def test_a_secure_day_with_a_store_of_no_size_is_its_secure_hours():
    grid, profile = opf.load("pglib_opf_case5_pjm").apply([SECURE]), hours(0.6, 1.0)
    coupled = opf.day(grid.apply([*BATTERY, "storage.B.p_max=0"]), profile)
    assert coupled.cost == pytest.approx(opf.day(grid, profile).cost, rel=1e-7)


@pytest.mark.parametrize(
    ("profile", "words"),
    [
        ({"hour": [0, 6], "demand": [1, 1]}, "from hour 0 to hour 6"),
        (hours(*[1] * 169), "168 hours"),
    ],
)
def test_hours_that_cannot_be_coupled_are_refused(profile, words):
    with pytest.raises(opf.InputError, match=words):
        opf.day(one_bus(), profile)


def test_a_stopped_day_shows_no_hour_that_ignores_the_store():
    def stop(done, _total, so_far):
        assert so_far().rows.empty
        if done == 2:
            raise KeyboardInterrupt

    day = opf.day(one_bus(), hours(0.5, 1.5, 1), progress=stop)
    assert (day.complete, len(day.rows)) == (False, 0)


def test_the_physics_check_catches_a_store_that_makes_energy(monkeypatch):
    def without_losses(data):
        storage.fill(data)
        data.params["charge_efficiency"] = np.ones(data.hours)

    monkeypatch.setitem(vars(storage.MODEL), "fill", without_losses)
    day = opf.day(one_bus("storage.S.charge_efficiency=0.8"), hours(0.5, 1.5))
    assert "the energy balance of storage.S" in day.summary
