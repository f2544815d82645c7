"""The live scenes, opened from file:// and moved by pointer, touch and keyboard."""

import itertools
import re

import numpy as np
import pytest
from playwright.sync_api import expect

import nomamec as nm
from nomamec.plots.style import COLORS, ROLE_COLORS, method_style


@pytest.fixture
def open_scene(page, site):
    errors = []
    page.on("pageerror", lambda error: errors.append(error.message))

    def open_page(name):
        page.goto((site / f"book/{name}.html").as_uri())
        return page.locator(".stage")

    yield open_page
    assert not errors


def energy_of(scene, name="NOMA"):
    return scene.locator(".bar-row", has_text=name).locator("b")


def middle(locator):
    box = locator.bounding_box()
    return {"x": box["x"] + box["width"] / 2, "y": box["y"] + box["height"] / 2}


def test_the_first_screen_shows_the_running_example_and_the_sliders_change_it(open_scene):
    scene = open_scene("index")
    expect(scene).to_be_in_viewport(ratio=1)
    for name, method in [("NOMA", "exact"), ("TDMA", "tdma"), ("Local only", "local-only")]:
        expect(energy_of(scene, name)).to_have_text(f"{nm.solve(nm.example_scenario(), method=method).energy:.1f} J")
    for name, value in [("Antennas", "1"), ("Task", "500"), ("Deadline", "250")]:
        scene.get_by_role("slider", name=name).fill(value)
    channels = nm.example_scenario().channels[:, :1]
    changed = nm.example_scenario(channels=channels, task_bits=5e5, block_duration=0.25)
    expect(energy_of(scene)).to_have_text(f"{nm.solve(changed).energy:.1f} J")
    expect(scene.get_by_role("status")).to_contain_text(f"NOMA needs {nm.solve(changed).energy:.1f} J")


def test_the_scenes_use_the_colours_of_the_figures(open_scene):
    colours = {f"user-{k}": COLORS[k] for k in range(6)} | ROLE_COLORS | {"tdma": method_style("tdma")["color"]}
    read = "(node, names) => names.map((name) => getComputedStyle(node).getPropertyValue(`--${name}`))"
    assert open_scene("index").evaluate(read, list(colours)) == [colour.lower() for colour in colours.values()]


@pytest.mark.parametrize("means", ["mouse", "touch", "keyboard"])
def test_a_phone_moved_outwards_costs_more(open_scene, page, means):
    page.set_viewport_size({"width": 390, "height": 700})
    scene = open_scene("index")
    before = energy_of(scene).inner_text()
    phone = scene.get_by_role("application", name="Phone 0")
    path = [middle(phone) | {"y": middle(phone)["y"] - rise} for rise in range(0, 61, 20)]
    if means == "mouse":
        page.mouse.move(**path[0])
        page.mouse.down()
        page.mouse.move(**path[-1])
    elif means == "touch":
        device = page.context.new_cdp_session(page)
        for point in path:
            kind = "touchStart" if point is path[0] else "touchMove"
            device.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [point]})
    else:
        for _ in range(10):
            phone.press("ArrowUp")
    page.wait_for_function(
        "([node, y]) => node.getBoundingClientRect().y + 22 < y + 1", arg=[phone.element_handle(), path[-1]["y"]]
    )
    assert float(energy_of(scene).inner_text().removesuffix(" J")) > float(before.removesuffix(" J"))
    assert page.evaluate("scrollY") == 0


def test_there_are_one_to_six_phones(open_scene, page):
    scene = open_scene("index")
    for _ in range(3):
        scene.get_by_role("button", name="Add a phone").click()
    expect(scene.locator("tbody tr")).to_have_count(6)
    expect(scene.get_by_role("button", name="Add a phone")).to_be_disabled()
    scene.get_by_role("button", name="Remove phone 1").click()
    for _ in range(6):
        page.keyboard.press("Delete")
    expect(scene.get_by_role("application")).to_have_count(1)
    expect(energy_of(scene)).to_have_text(f"{nm.solve(nm.example_scenario().select([0])).energy:.2f} J")


def test_cancellation_fails_when_the_amplitudes_are_equal(open_scene):
    scene = open_scene("04-mmse-sic")
    scene.get_by_role("button", name="Decode user 1").click()
    expect(scene.locator(".bar-row b")).to_have_text(["0", "0"])
    scene.get_by_role("slider", name="Amplitude of user 1").fill("15")
    # Each of the two axes cancels in half of the symbols, and is then guessed: 1 - (3/4)^2 of them are wrong.
    assert int(energy_of(scene, "User 0").inner_text()) / 600 == pytest.approx(7 / 16, abs=0.06)


def test_the_best_vertex_follows_the_prices_and_the_region_rotates(open_scene):
    scene = open_scene("05-polymatroid")
    for prices in itertools.permutations([1, 2, 3]):
        for user, price in enumerate(prices):
            scene.get_by_role("slider", name=f"Price of user {user}").fill(str(price))
        rates = nm.best_vertex(nm.example_scenario(), [20, 60, 150], prices) / 1e6
        order, shown = "→".join(map(str, np.argsort(prices))), ", ".join(f"{rate:.2f}" for rate in rates)
        expect(scene.get_by_role("status")).to_contain_text(f"{order}, with the rates ({shown})")
    scene.get_by_role("slider", name="Price of user 0").fill("2")
    expect(scene.get_by_role("status")).to_contain_text("the edge from 2→0→1 to 2→1→0")
    face = scene.locator(".face").first
    before = face.get_attribute("points")
    scene.get_by_role("application").press("ArrowLeft")
    expect(face).not_to_have_attribute("points", before)


def test_the_ellipse_closes_on_the_optimal_prices(open_scene):
    scene = open_scene("08-ellipsoid-method")
    scene.get_by_role("button", name="Cut", exact=True).click()
    expect(scene.get_by_role("status")).to_contain_text(f"{4 / 27**0.5:.1%}")  # the area after one cut
    scene.get_by_role("slider").press("End")
    plan = nm.solve(nm.example_scenario().select([0, 1]))
    *centre, _, dual_value, energy = map(float, re.findall(r"\d+\.\d+", scene.get_by_role("status").inner_text()))
    assert centre == pytest.approx(plan.prices * 1e6, abs=0.1)
    assert [dual_value, energy] == pytest.approx([plan.energy] * 2, abs=2e-4)
    ellipse = scene.locator(".ellipse").first
    scene.get_by_role("checkbox").check()
    scene.page.wait_for_function(
        "(node) => node.querySelector('.ellipse').getBBox().height > 100", arg=scene.element_handle()
    )
    expect(ellipse).to_be_visible()
