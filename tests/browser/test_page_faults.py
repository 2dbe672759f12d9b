"""Keys, dialogs and the address bar, worked as a visitor would work them."""

import re
from itertools import pairwise

from playwright.sync_api import expect

_FOCUS_IS_IN_A_CHART = "Boolean(document.activeElement.closest('.plot'))"


def test_keys_move_every_slider_and_pass_over_the_charts(visit):
    app = visit("?model=cyclic-lattice&size=16", reduced_motion="reduce")
    page = app.page
    app.press("Step").wait("time > 0")
    present = app.reading()
    rewind = page.get_by_label("Rewind")
    rewind.press("ArrowLeft")
    app.wait("time == 0")
    rewind.press("End")
    assert app.wait("time > 0").reading() == present

    for slider in page.locator(".control input[type=range]:visible").all()[:3]:
        slider.press("Home")
        spoken = [slider.get_attribute("aria-valuetext")]
        for _ in range(3):
            slider.press("ArrowRight")
            expect(slider).not_to_have_attribute("aria-valuetext", spoken[-1])
            spoken.append(slider.get_attribute("aria-valuetext"))
        assert all(before != after for before, after in pairwise(spoken))
    app.type("Mobility M", "0.0005110000000000001")
    expect(page.locator("[aria-valuetext='0.000511']")).to_have_count(1)

    expect(page.locator(".series .plot canvas").first).to_be_attached()
    page.get_by_role("button", name="Whole run").press("Tab")
    assert not page.evaluate(_FOCUS_IS_IN_A_CHART)


def test_a_lesson_takes_page_down_at_once_and_keeps_its_step_in_the_address(visit):
    page = visit("?size=16", reduced_motion="reduce").page
    # In one task, so that the key comes before any answer from the server.
    scrolls = page.evaluate("""() => {
      document.querySelector('#lesson').click();
      const options = { key: 'PageDown', bubbles: true, cancelable: true };
      return document.body.dispatchEvent(new KeyboardEvent('keydown', options));
    }""")
    assert not scrolls
    lesson = page.get_by_role("region", name="Lesson")
    expect(lesson.locator("[aria-live] p")).to_be_visible()
    page.keyboard.press("PageDown")
    expect(page).to_have_url(re.compile("radius=global.*&lesson-step=2$"))
    page.reload()
    expect(lesson).to_contain_text("2 of")
    expect(page.locator("#notices")).to_be_empty()
    page.get_by_role("button", name="Lesson", exact=True).click()
    expect(page).not_to_have_url(re.compile("lesson"))


def test_a_dialog_keeps_its_values_and_a_map_is_not_replaced_unasked(visit):
    app = visit("?size=16", reduced_motion="reduce").press("Phase map", "New map")
    page = app.page
    page.get_by_label("Up", exact=True).select_option("")
    entries = {"Across to": "3", "Points along an axis": "2", "Length of a run": "4"}
    for label, text in entries.items():
        page.get_by_label(label).fill(text)
    caption = page.locator(".caption")
    app.press("Start")
    expect(caption).to_contain_text("4 of 4 runs")
    expect(page.locator("dialog")).to_have_count(0)

    app.press("New map")
    for label, text in entries.items():
        expect(page.get_by_label(label)).to_have_value(text)
    page.get_by_label("Runs at each").fill("3")
    app.press("Start", "Keep it")
    expect(caption).to_contain_text("4 of 4 runs")
    app.press("New map", "Start")
    with page.expect_download():
        app.press("Save it first")
    app.press("Replace it")
    expect(caption).to_contain_text("6 of 6 runs")
