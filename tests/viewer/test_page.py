"""The page in a real Chromium: TSINGY_BROWSER, or else one that is found on PATH."""

import base64
import csv
import io
import os
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
import segyio
from PIL import Image
from playwright.sync_api import expect, sync_playwright

import tsingy
from benchmarks._prospect import prospect
from tsingy.formats.picks import read_picks
from tsingy.formats.rsf import write_rsf
from tsingy.formats.survey import open_survey

FLAGS = [
    *("--disable-background-networking", "--disable-component-update", "--disable-sync"),
    *("--disable-quic", "--no-first-run", "--disable-gpu", "--enable-unsafe-swiftshader"),
]
SETTLED = """async () => {
  for (let quiet = 0, start = Date.now(); quiet < 3; ) {
    if (Date.now() - start > 60000) throw new Error("the page stays busy");
    await new Promise(requestAnimationFrame);
    const busy = [...document.querySelectorAll("[aria-busy=true]")];
    quiet = busy.some((element) => element.checkVisibility()) ? 0 : quiet + 1;
  }
}"""
PATIENCE_MILLISECONDS = 60_000
PROSPECT = prospect(1, shape=(28, 48, 72))


@pytest.fixture(scope="module")
def browser():
    named = os.environ.get("TSINGY_BROWSER")
    names = [named] if named else ["chromium", "chromium-browser", "google-chrome"]
    executable = next(filter(None, map(shutil.which, names)), None)
    if not executable:
        (pytest.fail if named else pytest.skip)(f"{names[0]} is not on PATH")
    expect.set_options(timeout=PATIENCE_MILLISECONDS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=executable, args=FLAGS)


@pytest.fixture
def page(browser):
    """A tab that must raise no error, show no dialog and ask nothing of another host."""
    page = browser.new_page(viewport={"width": 1200, "height": 700})
    page.set_default_timeout(PATIENCE_MILLISECONDS)
    problems, addresses = [], []
    page.on("pageerror", problems.append)
    page.on("dialog", lambda dialog: (problems.append(dialog.message), dialog.dismiss()))
    page.on("console", lambda line: line.type == "error" and problems.append(line.text))
    page.on("request", lambda request: addresses.append(request.url))
    yield page
    page.close()
    assert not problems
    assert all(re.match(r"(blob:)?http://127\.0\.0\.1:|data:", address) for address in addresses)


def settle(page):
    expect(page.locator("body")).to_have_attribute("aria-busy", "false")
    page.evaluate(SETTLED)


def place(page, panel, across, down):
    """The pixel of a position, in indices along the panel's two axes."""
    return page.evaluate(
        """async ([name, across, down]) => {
          const { panels } = await import("./panels.js");
          const { frame, canvas } = panels.find((panel) => panel.name === name);
          const { left, top } = canvas.getBoundingClientRect();
          return [left + frame.pixelX(across), top + frame.pixelY(down)];
        }""",
        [panel, across, down],
    )


def color_at(page, *position):
    settle(page)
    return page.evaluate(
        """([x, y]) => {
          const canvas = document.elementFromPoint(x, y), box = canvas.getBoundingClientRect();
          return [...canvas.getContext("2d").getImageData(x - box.left, y - box.top, 1, 1).data];
        }""",
        place(page, *position),
    )[:3]


def is_grey(color):
    return max(color) == min(color)


def shows(page, panel, title):
    expect(page.locator(f"#{panel} canvas")).to_have_attribute("aria-label", title)


def saved_picture(page):
    with page.expect_download() as download:
        page.get_by_role("button", name="Save PNG").click()
    return np.asarray(Image.open(io.BytesIO(download.value.path().read_bytes())).convert("RGB"))


def test_a_panel_is_busy_until_the_flipped_image_arrives(cubes, serve, page):
    page.goto(serve().address)
    settle(page)
    held = []
    page.route("**/slice/**", lambda route: held.append(route))
    with page.expect_request("**/slice/**"):
        page.keyboard.press("f")
    assert page.locator("#inline canvas").get_attribute("aria-busy") == "true"


def test_looking(cubes, serve, page):
    page.goto(serve().address + "#crosshair=false")
    settle(page)
    shows(page, "inline", "Inline 112")

    # The wheel and the keys step; a click moves the other slices; the readout is the file's.
    page.mouse.move(*place(page, "inline", 4, 22))
    page.mouse.wheel(0, 100)
    shows(page, "inline", "Inline 114")
    page.keyboard.press("ArrowRight")
    shows(page, "inline", "Inline 116")
    page.mouse.click(*place(page, "inline", 4, 22))
    shows(page, "crossline", "Crossline 504")
    shows(page, "slice", "Time 288 ms")
    readout = page.locator("#readout")
    expect(readout).to_contain_text("Inline 116 Crossline 504 Time 288 ms X 609384.0 Y 6008488.0")
    expect(readout).to_contain_text(f"survey.sgy: {cubes[''][8, 4, 22]:.5g}")
    page.mouse.move(*place(page, "slice", 27, 2))
    expect(readout).to_contain_text(f"survey.sgy: {cubes[''][2, 27, 22]:.5g}")

    # One key flips to the other image, which is this one negated.
    assert color_at(page, "inline", 4, 22)[0] > 200
    page.keyboard.press("f")
    assert color_at(page, "inline", 4, 22)[0] < 55
    page.keyboard.press("f")

    # The faults at crosslines 8, 20 and 26 have probabilities of 0.9, 0.6 and 0.3.
    def painted():
        return [not is_grey(color_at(page, "inline", index, 45)) for index in (8, 20, 26)]

    assert painted() == [True, True, False]
    for threshold, expected in ("0.2", [True, True, True]), ("0.7", [True, False, False]):
        page.get_by_label("Threshold").fill(threshold)
        assert painted() == expected
    page.keyboard.press("g")
    assert not is_grey(color_at(page, "inline", 3, 45))
    page.keyboard.press("g")

    # Horizons lie where their file says, and their names stay text.
    assert not is_grey(color_at(page, "inline", 16, 14))
    page.get_by_role("button", name="<img src=x onerror=alert(1)>").click()
    shows(page, "map", "<img src=x onerror=alert(1)>")
    page.mouse.click(*place(page, "map", 12, 3))
    shows(page, "slice", "Time 332 ms")
    assert page.locator("img").count() == 0

    # Zooming keeps the point under the pointer, dragging pans, and the address holds it all.
    pixel = place(page, "inline", 10, 20)
    page.mouse.move(*pixel)
    page.keyboard.press("+")
    settle(page)
    np.testing.assert_allclose(place(page, "inline", 10, 20), pixel, atol=1)
    page.mouse.down()
    page.mouse.move(pixel[0] - 20, pixel[1])
    page.mouse.up()
    settle(page)
    np.testing.assert_allclose(place(page, "inline", 10, 20), [pixel[0] - 20, pixel[1]], atol=1)
    page.locator("[name=colors]").select_option("red-white-blue")
    expect(page).to_have_url(re.compile("colors=red-white-blue"))
    before = saved_picture(page)
    page.reload()
    settle(page)
    assert before.std() > 30
    assert np.abs(saved_picture(page).astype(int) - before).mean() < 0.01


def test_correcting(cubes, serve, page):
    page.goto(serve().address + "#crosshair=false")
    settle(page)
    page.keyboard.press("s")
    for across, down in (5, 5), (7, 20), (9, 40):
        page.mouse.click(*place(page, "inline", across, down))
    page.keyboard.press("Control+z")
    page.keyboard.press("Enter")
    for across, down in (2, 10), (3, 30), (8, 33):
        page.mouse.click(*place(page, "crossline", across, down))
    expect(page.locator("#saved")).to_have_text("2 sticks, 0 points saved")
    page.keyboard.press("e")
    page.evaluate("async () => (await import('./edits.js')).allSaved()")
    page.mouse.click(*place(page, "crossline", 8, 33))
    page.keyboard.press("p")
    page.get_by_label("Snap to").select_option("peak")
    page.locator("[name=horizonName]").fill("<b>Base</b>")
    page.mouse.click(*place(page, "inline", 24, 41))
    expect(page.locator("#saved")).to_have_text("2 sticks, 1 point saved")
    expect(page.locator("#commands code")).to_have_text(
        ["tsingy interpret survey.sgy", "tsingy interpret survey.sgy tune=y"]
    )
    sticks = np.loadtxt("survey-drawn-sticks.txt", usecols=(1, 2, 5, 7))
    expected = [[112, 505, 220, 1], [112, 507, 280, 1], [104, 515, 240, 2], [106, 515, 320, 2]]
    np.testing.assert_allclose(sticks, expected, atol=0.8)
    times, names = read_picks("survey-drawn-picks.dat", open_survey("survey.sgy").header())
    assert names == ["<b>Base</b>"]
    assert times[0, 6, 24] == pytest.approx(0.2 + 0.004 * 42.3, abs=1e-4)

    # The table sorts, with unmeasured throws last, and a click goes to the fault.
    page.get_by_role("button", name="Throw").click()
    expect(page.locator("tbody td:nth-child(2)")).to_have_text(["2", "1", "3"])
    page.locator("tbody tr").first.click()
    shows(page, "crossline", "Crossline 520")
    shows(page, "inline", "Inline 108")
    page.keyboard.press("o")
    assert not is_grey(color_at(page, "inline", 20, 45))
    page.get_by_label("Keep fault 2").uncheck()
    expect(page.locator("#kept")).to_have_text("2 of 3 ticked")
    assert is_grey(color_at(page, "inline", 20, 45))

    # A new viewer has it all, and its history.
    page.goto(serve().address)
    expect(page.locator("#saved")).to_have_text("2 sticks, 1 point saved")
    expect(page.get_by_label("Keep fault 2")).not_to_be_checked()
    assert color_at(page, "inline", 6, 12.5)[0] < 100 < color_at(page, "inline", 6, 12.5)[2]
    page.get_by_role("button", name="Export ticked").click()
    with page.expect_download() as download:
        page.get_by_role("link", name="survey-surfaces-kept.csv").click()
    rows = list(csv.DictReader(download.value.path().read_text().splitlines()))
    assert [(row["fault"], row["throw_mean_z"]) for row in rows] == [("1", "4.0"), ("3", "")]
    for name in "survey-sticks-kept.txt", "survey-surfaces-kept.ts":
        assert set(re.findall(r"Fault_\d", Path(name).read_text())) == {"Fault_1", "Fault_3"}
    page.get_by_role("button", name="Undo").click()
    expect(page.get_by_label("Keep fault 2")).to_be_checked()
    expect(page.locator("#exported")).to_have_text("The faults have changed since the export.")


def test_controls_and_drawing_do_what_they_seem_to(cubes, serve, page):
    np.save("survey-clipped.npy", cubes[""].clip(-40, 40))
    client = serve()
    held = []
    page.route("**/api/horizons", lambda route: held.append(route))
    wanted = "image=survey-clipped.npy&layout=map&threshold=7&cycles=-2&z=320&crossline=503"
    page.goto(f"{client.address}#{wanted}")

    # While results load the address keeps what it asked for, within the ranges.
    expect(page).to_have_url(re.compile("inline=112.*layout=map.*clipped.*threshold=1&.*cycles=1"))
    expect(page.locator("#notes")).to_have_text("Reading horizons…")
    page.unroute("**/api/horizons")
    page.reload()
    expect(page.locator("#readout")).to_contain_text("Crossline 503 Top: 243 ms")
    expect(page.locator("#horizon-names option")).to_have_count(2)
    page.keyboard.press("1")

    # A typed time goes to the nearest sample, and a panel that is pointed at has the keys.
    field = page.get_by_role("spinbutton", name="Time", exact=True)
    field.fill("321")
    field.press("Enter")
    expect(field).to_have_value("320")
    settle(page)
    page.mouse.move(*place(page, "inline", 4, 22))
    page.keyboard.press("ArrowRight")
    shows(page, "inline", "Inline 114")

    # A stick ends on leaving its line, with Enter after Undo, and with a double click.
    def draw(*points):
        for point in points:
            page.mouse.click(*place(page, "inline", *point))

    page.keyboard.press("s")
    draw((5, 5))
    expect(page.locator("#begun")).to_be_visible()
    expect(page.locator("#saved")).to_have_text("")
    draw((6, 20))
    for key, title in ("ArrowRight", "Inline 116"), ("ArrowLeft", "Inline 114"):
        page.keyboard.press(key)
        shows(page, "inline", title)
    draw((10, 5), (11, 20), (12, 30))
    page.get_by_role("button", name="Undo").click()
    page.keyboard.press("Enter")
    draw((15, 5), (16, 20))
    page.mouse.dblclick(*place(page, "inline", 17, 30), delay=0)
    draw((20, 5), (21, 20))
    expect(page.locator("#saved")).to_have_text("4 sticks, 0 points saved")
    assert [len(stick["points"]) for stick in client.json("edits")["sticks"]] == [2, 2, 3, 2]

    # The peak at 22.3 is clipped from sample 21 to 24.
    page.keyboard.press("p")
    page.get_by_label("Snap to").select_option("peak")
    draw((24, 20))
    expect(page.locator("#saved")).to_have_text("4 sticks, 1 point saved")
    assert client.json("edits")["picks"][0]["at"] == [7, 24, 22.5]

    # Another tab's point appears, and undoing it goes there.
    client.json("edits", {"do": "pick", "name": "Far", "at": [1, 28, 9]})
    expect(page.locator("#saved")).to_have_text("4 sticks, 2 points saved")
    page.keyboard.press("Control+z")
    expect(page.locator("#turned")).to_have_text("Undid a point of Far.")
    shows(page, "inline", "Inline 102")
    page.locator("tbody tr").first.press("Enter")
    shows(page, "crossline", "Crossline 508")


def test_flattening_a_line_and_space(cubes, serve, page):
    Path("survey-checks.csv").write_text(
        "kind,horizon,fault,inline,crossline,z,size,message,rank\n"
        "mistie,Top,,104,511,240,1,<b>Top</b> is off,0.9\n"
    )
    page.goto(serve().address + "#crosshair=false&faults=false")
    settle(page)
    readout = page.locator("#readout")
    page.get_by_role("button", name="<b>Top</b> is off", exact=True).click()
    shows(page, "crossline", "Crossline 511")
    shows(page, "slice", "Time 240 ms")
    page.get_by_label("Dismiss: <b>Top</b> is off").click()
    expect(page.locator("#check-count")).to_have_text("0 open, 1 dismissed")

    # Top lies at sample 10 + crossline / 4, and is flattened to sample 14.
    page.get_by_label("Flatten on").select_option("Top")
    shows(page, "slice", "Top − 16 ms")
    settle(page)
    page.mouse.move(*place(page, "inline", 24, 20))
    expect(readout).to_contain_text("Crossline 524 Time 288 ms")
    assert color_at(page, "inline", 24, 20)[0] > 200 > 70 > color_at(page, "inline", 4, 20)[0]
    page.get_by_label("Flatten on").select_option("nothing")
    page.get_by_label("Map colours").select_option("thickness")
    settle(page)
    page.mouse.move(*place(page, "map", 9, 3))
    expect(readout).to_contain_text(re.compile(r"Top: 249 ms.*\(ms\): 80$"))

    page.keyboard.press("l")
    settle(page)
    for corner in (4, 2), (12, 8):
        page.mouse.click(*place(page, "map", *corner))
    settle(page)
    page.mouse.move(*place(page, "line", 5, 22))
    expect(readout).to_contain_text(re.compile("Inline 110 .*Crossline 508 .*Time 288 ms"))
    expect(readout).to_contain_text(f"survey.sgy: {cubes[''][5, 8, 22]:.5g}")

    # In 3-D every control changes the picture, which is the one that is saved.
    def picture():
        settle(page)
        return page.evaluate("document.querySelector('#space').toDataURL()")

    page.set_viewport_size({"width": 900, "height": 640})
    page.keyboard.press("6")
    pictures = [picture()]
    page.mouse.move(400, 300)
    page.mouse.down(button="right")
    page.mouse.move(440, 320)
    page.mouse.up(button="right")
    pictures.append(picture())
    for key in "g", "h", "ArrowRight":
        page.keyboard.press(key)
        pictures.append(picture())
    page.get_by_role("checkbox", name="Crossline").uncheck()
    pictures.append(picture())
    assert len(set(pictures)) == 6
    on_screen = Image.open(io.BytesIO(base64.b64decode(pictures[-1].partition(",")[2])))
    saved = saved_picture(page)
    np.testing.assert_array_equal(saved, on_screen.convert("RGB"))
    assert np.mean(np.ptp(saved, axis=2) > 60) > 0.01
    page.get_by_role("checkbox", name="Crossline").check()
    for key in "g", "h", "ArrowLeft":
        page.keyboard.press(key)
    assert picture() == pictures[1]
    page.keyboard.press("0")
    assert picture() == pictures[0]


def test_making_results_with_progress_cancel_and_failure(workdir, serve, stand_in, page):
    np.save("survey.npy", np.ones((6, 20, 30), np.float32))
    page.goto(serve("survey.npy").address)
    stand_in("import sys, time; print('fitting:  40%|##', file=sys.stderr); time.sleep(300)")
    page.get_by_role("button", name="Make results").click()
    expect(page.get_by_role("progressbar")).to_have_attribute("value", "0.4")
    page.keyboard.press("ArrowRight")
    shows(page, "inline", re.compile("4$"))
    page.get_by_role("button", name="Cancel").click()
    expect(page.locator("#job")).to_have_text("Cancelled.")
    stand_in("import sys; sys.exit('<b>no</b> ' + ' '.join(sys.argv[1:]))")
    page.get_by_label("Where to make results").select_option("window")
    page.locator("#window input").nth(2).fill("5")
    page.get_by_role("button", name="Make results").click()
    expect(page.locator("#job")).to_have_text("Failed: <b>no</b> survey.npy min2=5.0 max2=19.0.")


@pytest.fixture(scope="module")
def interpreted(tmp_path_factory):
    """A survey, with its results in a folder of their own."""
    folder = tmp_path_factory.mktemp("interpreted")
    segyio.tools.from_array3D(folder / "a.sgy", PROSPECT.image)
    tsingy.interpret(folder / "a.sgy", n=2, out=str(folder / "Block 7, North"))
    return folder


@pytest.mark.parametrize("folder", [".", "Block 7, North"])
def test_corrections_come_back_with_apply(workdir, interpreted, serve, page, folder):
    shutil.copytree(interpreted, ".", dirs_exist_ok=True)
    if folder == ".":
        for path in Path("Block 7, North").iterdir():
            path.rename(path.name)
    client = serve("a.sgy", folder, out=None if folder == "." else Path("mine"))
    page.goto(client.address + "#colors=spectrum")
    settle(page)
    first, second = page.locator("#horizon-list button").all_text_contents()
    before = client.samples("horizon/0")
    expect(page.locator("tbody tr")).to_have_count(2)

    # One click shows a horizon, and a name keeps it.
    truth = PROSPECT.horizons[1]
    page.keyboard.press("t")
    page.mouse.click(*place(page, "inline", 6, float(truth[14, 6])))
    shows(page, "map", "Not yet named")
    settle(page)
    shown = page.evaluate("async () => [...(await import('./view.js')).results.horizons[2].data]")
    assert np.nanmedian(np.abs(np.reshape(shown, truth.shape) - truth)) < 0.5
    page.get_by_label("Name of the new horizon").fill("E")
    page.get_by_role("button", name="Keep", exact=True).click()
    expect(page.locator("#horizon-list button").last).to_have_text("E (not applied)")
    page.get_by_role("button", name=second).click()
    page.get_by_role("button", name="Drop", exact=True).click()
    page.get_by_role("button", name=first).click()
    expect(page.get_by_label("Rename the horizon")).to_have_value(first)
    page.get_by_label("Rename the horizon").fill("=SUM(A1)")
    page.keyboard.press("Enter")

    page.locator("tbody tr").first.click()
    expect(page.get_by_label("Name the fault")).to_have_value("Fault_1")
    page.get_by_label("Name the fault").fill("Boundary")
    page.keyboard.press("Enter")
    if folder == ".":
        page.get_by_label("Keep fault 2").uncheck()
    else:
        page.get_by_role("button", name="Split…").click()
        settle(page)
        at = page.evaluate("async () => (await import('./view.js')).view.at")
        page.mouse.click(*place(page, "inline", *at[1:]))
    expect(page.locator("#changes li")).to_have_count(4)
    expect(page.locator("#job")).to_contain_text("do not have yet")
    title = page.locator("#inline canvas").get_attribute("aria-label")
    page.get_by_role("button", name="Apply").click()
    expect(page.locator("#job")).to_contain_text(re.compile("Applied|Failed"), timeout=600_000)
    expect(page.locator("#job")).to_contain_text("Applied.")

    # The new results are in place, with the last run's n=2, and the view is as it was.
    settle(page)
    names = page.locator("#horizon-list button").all_text_contents()
    assert sorted(names) == ["=SUM(A1)", "E"]
    after = client.samples(f"horizon/{names.index('=SUM(A1)')}")
    assert np.nanmedian(np.abs(after - before)) < 0.1
    expect(page.locator("tbody tr")).to_have_count(1 if folder == "." else 3)
    expect(page.locator("tbody small")).to_have_text(["Boundary"])
    shows(page, "inline", title)
    shows(page, "map", "=SUM(A1)")
    expect(page).to_have_url(re.compile("colors=spectrum"))
    assert [path.parent for path in Path().rglob("a-horizons.dat")] == [Path(folder)]

    # A result that is replaced from outside outdates what followed from it.
    segyio.tools.from_array3D(f"{folder}/other.sgy", np.zeros_like(PROSPECT.image))
    Path(folder, "other.sgy").replace(f"{folder}/a-faults.sgy")
    expect(page.locator("#outdated")).to_contain_text("a-faults.sgy has changed")
    expect(page.get_by_role("button", name="Export ticked")).to_be_disabled()


def test_a_line_with_markup_in_its_name_and_labels(workdir, serve, page):
    name, section = "<img src=x onerror=alert(1)>.rsf", np.arange(600.0).reshape(20, 30)
    keys = {"label1": "<img src=y>", "unit1": "m", "d1": 5, "label2": "CDP", "o2": 7, "d2": -2}
    write_rsf(name, section.astype(np.float32), keys)
    page.goto(serve(name).address + "#layout=3d&colors=constructor&z=x&horizon=9&tool=pick")
    settle(page)
    expect(page.locator("canvas:visible")).to_have_count(1)
    page.mouse.click(*place(page, "inline", 3, 10))
    expect(page.locator("#readout")).to_have_text(f"CDP 1 <img src=y> 50 m {name}: 100")
    expect(page.locator("#saved")).to_have_text("0 sticks, 1 point saved")
    assert page.locator("img").count() == 0
    times, _ = read_picks(name.replace(".rsf", "-drawn-picks.dat"), open_survey(name).header())
    assert times[0, 0, 3] == pytest.approx(50, abs=0.5)


def test_a_large_slice_comes_as_a_draft_and_then_whole(workdir, serve, page):
    i3, i2, i1 = np.indices((2, 901, 700))
    np.save("survey.npy", np.sin(i2 / 40 + i1 / 25 + i3).astype(np.float32))
    held = []
    page.route("**/0:901:1/0:700:1", lambda route: held.append(route))
    page.goto(serve("survey.npy").address + "#layout=inline&crossline=0_100_900")
    shows(page, "inline", "Inline 1")
    draft = saved_picture(page)
    for _ in range(PATIENCE_MILLISECONDS // 50):
        if held:
            break
        page.wait_for_timeout(50)
    held[0].continue_()
    page.mouse.move(*place(page, "inline", 300, 200))
    expect(page.locator("#readout")).to_contain_text("survey.npy: ")
    difference = np.abs(saved_picture(page).astype(int) - draft)
    assert 0 < difference.mean() < 0.5
