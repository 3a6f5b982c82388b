"""The forecast of the time left, with the clock's readings given."""

from types import SimpleNamespace

from golem_plugin.cli._progress import Forecast


def progress(share, estimate=None, phase="integrating"):
    return SimpleNamespace(phase=phase, share=share, points=1000, estimate=estimate)


def test_the_time_left_follows_from_the_pace_since_a_run_was_resumed():
    forecast = Forecast("pb", None)
    assert forecast.describe(progress(0.5, (2.0, 0.1)), 1) == "2.00 +- 0.10 pb from 1000 points"
    assert forecast.describe(progress(0.6, (2.0, 0.1)), 61).endswith("points; about 4 min left")


def test_the_wall_time_bounds_the_forecast_and_a_warm_up_gives_a_lower_bound():
    forecast = Forecast("pb", 30)
    forecast.describe(progress(0, phase="warming up"), 0)
    assert forecast.describe(progress(0.001, phase="warming up"), 10) == "warming up; at least 20 s left"
