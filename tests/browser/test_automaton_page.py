import random
import re
from urllib.request import urlopen

import numpy as np
import pytest
from playwright.sync_api import expect

import quadrat
from quadrat.models.base import palette
from tests.browser.driver import running_server


def test_the_page_opens_running_beside_its_pair_curve(visit, server):
    app = visit().wait("time > 5")
    expect(app.sentence).to_contain_text("PA predicts a steady density of 0.224")
    assert app.draws("diagram", "colour", palette.PAIR)
    assert app.draws("diagram", "note", "PA: transcritical at 1.2185")
    expect(app.page.locator(".analysis")).to_contain_text(["0.250", "2.6180", "Lyapunov"])
    assert urlopen(server + "liveness").status == 200


def test_the_canvas_shows_the_world_that_python_gives(visit):
    app = visit("?model=automaton&r=2.2&radius=2&size=45&seed=7").pause_at_start()
    app.press("Step", "Step", "Step").wait("time == 3")
    world = quadrat.Simulation("automaton", r=2.2, radius=2, size=45, seed=7).advance(3)
    assert app.reading() == (3, world.observe())
    assert np.array_equal(app.pixels() == int(palette.TEAL[1:], 16), world.snapshot()["grid"])
    app.press("Growth and decline")
    expect(app.page.locator(".live .legend")).to_contain_text("Decline")
    assert int(palette.BLUE[1:], 16) in app.pixels()


def test_a_slider_applies_mid_run_and_leaves_a_mark(visit):
    app = visit().wait("time > 20")
    app.page.get_by_role("slider", name="Growth rate r").fill("137")
    expect(app.box("Growth rate r")).to_have_value("2.2")
    expect(app.sentence).to_contain_text("density of 0.482")
    assert app.reading()[0] > 20
    assert app.draws("series", "note", "r = 2.2")
    expect(app.sentence).to_contain_text(re.compile(r"averages 0\.4[78]"))
    expect(app.page).to_have_url(re.compile(r"r=2\.2&"))


def test_a_control_that_restarts_says_so(visit):
    app = visit().wait("time > 2").press("Pause")
    expect(app.page.get_by_role("slider", name="Size restarts")).to_be_visible()
    assert app.type("Size", "30").wait("time == 0").pixels().shape == (30, 30)


def test_a_click_on_the_diagram_sets_the_parameter(visit):
    app = visit().wait("time > 2").click_chart("diagram", 3, 0.9)
    expect(app.box("Growth rate r")).to_have_value(re.compile(r"^(3|3\.0\d|2\.9\d)$"))


def test_any_order_of_play_pause_step_and_reset_keeps_the_trajectory(visit):
    app = visit("?size=40&r=2&seed=5")
    expected = quadrat.run("automaton", size=40, r=2, seed=5, until=5000)["density"]
    toggle = app.page.get_by_role("button", name=re.compile("^(Play|Pause)$"))
    generator = random.Random(1)
    for _ in range(24):
        action = generator.choice(["toggle", "Step", "Reset"])
        if action == "toggle":
            toggle.click()
        else:
            app.press(action)
        time, observed = app.reading()
        assert observed["density"] == expected[time]
    app.press("Step", "Reset").wait("time == 0").press("Step", "Step").wait("time == 2")
    expect(toggle).to_have_text("Play")
    app.press("Play").wait("time > 4")


def test_extinction_is_announced_and_reset_starts_again(visit):
    app = visit("?r=1&size=12")
    app.page.get_by_label("Speed").press("End")
    expect(app.page.locator(".banner")).to_contain_text("Died out")
    expect(app.sentence).to_contain_text("PA predicts extinction; the run has died out")
    assert app.draws("series", "note", "Extinct")
    app.type("Growth rate r", "3").press("Reset").wait("time > 500")
    assert app.reading()[1]["density"] > 0
    expect(app.page.locator(".banner")).to_be_hidden()


def test_a_link_with_one_bad_value_applies_the_rest(visit):
    app = visit("?model=automaton&r=2.2&radius=<b>x</b>&size=60&seed=7")
    expect(app.notices).to_contain_text("radius=<b>x</b> is not an option")
    time, observed = app.wait("time > 2").reading()
    world = quadrat.Simulation("automaton", r=2.2, size=60, seed=7)
    assert observed == world.advance(time).observe()


def test_a_typed_bad_value_is_refused_and_the_run_goes_on(visit):
    app = visit().wait("time > 2")
    for text, cause in [("NaN", "not a finite"), ("-2", "too small"), ("1e9", "too large")]:
        expect(app.type("Growth rate r", text).notices).to_contain_text(f"r={text} is {cause}")
        expect(app.box("Growth rate r")).to_have_value("1.5")
    time, observed = app.reading()
    assert observed == quadrat.Simulation("automaton").advance(time).observe()


def test_two_pages_never_affect_each_other(visit):
    first = visit("?seed=3")
    second = visit("?seed=3")
    first.type("Growth rate r", "4").press("New seed", "Pause")
    expect(first.page).to_have_url(re.compile(r"r=4&.*seed=(?!3&)"))
    before, _ = second.reading()
    time, observed = second.wait(f"time > {before + 5}").reading()
    assert observed == quadrat.Simulation("automaton", seed=3).advance(time).observe()
    expect(second.box("Growth rate r")).to_have_value("1.5")


def test_a_preset_sets_the_values_and_the_view(visit):
    app = visit()
    app.page.get_by_label("Preset").select_option("Fig. 11: patches out of phase")
    expect(app.page.locator(".live .legend")).to_contain_text("Growth")
    expect(app.box("Initial density")).to_have_value("0.3")
    expect(app.press("Orbits").page.locator(".diagram .legend")).to_contain_text("Lyapunov")


@pytest.mark.parametrize(("width", "height"), [(1366, 768), (390, 800)])
def test_the_page_fits_the_screen(visit, width, height):
    app = visit(viewport={"width": width, "height": height}, color_scheme="dark").wait("time > 2")
    assert app.page.evaluate("document.documentElement.scrollWidth") == width
    # A phone shows the world with its first slider, and a larger screen shows the whole stage.
    lowest = app.sentence if width > 800 else app.page.locator("#control-0")
    box = lowest.bounding_box()
    assert box["y"] + box["height"] <= height


def test_the_page_works_under_a_prefix(visit, tmp_path):
    with running_server(tmp_path, "--prefix", "class/ecology") as url:
        app = visit("?r=2", url=url.removesuffix("/")).wait("time > 2")
        expect(app.page).to_have_url(re.compile(r"/class/ecology/\?model=automaton&r=2&"))
        app.page.close()
