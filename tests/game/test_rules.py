from tests.helpers import EXIT, TO_A, TO_B, TO_C, earned, one_place, scripted, super_bowl


def test_a_driver_who_declines_is_not_paid_and_her_rider_is_left():
    first = scripted("super-bowl", "myopic-exit", {(0, 0): TO_C})[0]
    assert earned([first], 0) == -10
    assert first.served.tolist() == [0, 3]  # Not rider 1, who was hers.
    assert first.welfare == (20 + 20 - 30) * 10_000


def test_driving_empty_to_the_riders_destination_is_a_deviation():
    first = scripted("super-bowl", "myopic-exit", {(0, 0): TO_B})[0]
    assert first.period.deviated.tolist() == [True, False, False]
    assert first.period.payment[0] == 0


def test_choosing_the_dispatched_relocation_or_exit_by_hand_is_following():
    turns = scripted("super-bowl", "stp", {(0, 0): TO_C, (2, 2): EXIT})
    assert not any(turn.period.deviated.any() for turn in turns)


def test_a_driver_en_route_has_no_choice_and_no_further_cost():
    turns = scripted("super-bowl", "stp", {(0, 0): TO_A, (1, 0): EXIT})
    assert [turn.state.available[0] for turn in turns] == [True, False, True]
    assert [earned([turn], 0) for turn in turns] == [-20, 0, -5]


def test_a_trip_past_the_horizon_counts_as_accepting():
    turns = scripted("super-bowl", "myopic-exit", {(0, 0): TO_C, (1, 0): TO_C, (2, 0): TO_A})
    assert not turns[2].period.deviated[0]
    assert earned(turns[2:], 0) == -5


def test_staying_out_is_free_but_exiting_after_entering_is_not():
    content = one_place(1, [], horizon=3, trip_cost=2, exit_cost=1)
    content["drivers"] = [{"location": "A", "time": 1, "entered": False}]
    assert earned(scripted(content, "stp", {}), 0) == 0
    assert earned(scripted(content, "stp", {(1, 0): TO_A}), 0) == -2 - 1


def test_travel_times_and_costs_are_those_of_the_starting_period():
    quick = [[1, 1, 1]] * 3
    content = super_bowl(
        travel_time=[quick, [[1, 1, 1], [1, 1, 1], [1, 2, 1]], quick],
        trip_cost_per_period=None,
        trip_cost=[[[cost] * 3] * 3 for cost in (1, 20, 300)],
        riders=[],
    )
    turns = scripted(content, "stp", {(0, 0): TO_C, (1, 0): TO_B})
    assert [earned([turn], 0) for turn in turns] == [-1, -20, 0]
