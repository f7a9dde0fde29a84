import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from safetensors.numpy import load_file

import tsingy
from tsingy.networks.catalog import find_model
from tsingy.networks.fault_examples import MIXTURES
from tsingy.networks.stick_labels import StickLabels
from tsingy.networks.storage import find_weights
from tsingy.networks.user_examples import UserExamples

SHAPE = (30, 90, 50)
WHOLE = (slice(None),) * 3
QUICK = ("steps=1", "batch=1", "crop=16", "records=1")


def on_inline(name, inline, top, base):
    """From sample 10 to sample 40."""
    return name, np.array([(10, top, inline), (40, base, inline)], float)


def test_a_stick_labels_its_own_line_and_times_as_far_as_its_reach():
    labels = StickLabels([on_inline("a", 7.2, 30.3, 45.3)], SHAPE, reach=20)[WHOLE]
    assert (np.delete(labels, 7, axis=0) == -1).all()
    trace, sample = np.indices(SHAPE[1:])
    distance, spanned = np.abs(trace - 30.3 - (sample - 10) / 2), (sample >= 10) & (sample <= 40)
    assert (labels[7][~spanned | (distance > 21)] == -1).all()
    for low, high, value in (0, 0.6, 1), (1.4, 2.5, -1), (3.4, 20, 0):
        assert (labels[7][spanned & (distance >= low) & (distance < high)] == value).all()


def test_crosslines_and_time_slices_are_labelled_like_inlines():
    name, points = on_inline("a", 7, 30, 45)
    wanted = StickLabels([(name, points)], SHAPE)[WHOLE]
    turned = StickLabels([(name, points[:, [0, 2, 1]])], (90, 30, 50))[WHOLE]
    np.testing.assert_array_equal(turned, wanted.swapaxes(0, 1))
    level = StickLabels([("a", np.array([(20, 30, 5), (20, 50, 25)]))], SHAPE)[WHOLE]
    assert (level[15, 40, 20], level[10, 45, 20], level[15, 40, 21]) == (1, 0, -1)


def test_a_fault_picked_on_other_lines_is_not_denied_on_this_one():
    sticks = [on_inline("a", 5, 20, 20), on_inline("a", 25, 40, 40), on_inline("b", 15, 60, 62)]
    line = StickLabels(sticks, SHAPE)[WHOLE][15, :, 25]
    assert (line[24], line[30], line[36], line[61]) == (0, -1, 0, 1)


def test_one_name_for_several_faults_on_a_line_and_a_denial():
    sticks = [on_inline("a", 5, 10, 12), on_inline("a", 5, 30, 32), on_inline("not_1", 5, 80, 82)]
    line = StickLabels(sticks, SHAPE, reach=15)[WHOLE][5, :, 25]
    assert (line[11], line[21], line[31], line[60], line[81]) == (1, 0, 1, -1, 0)


def test_windows_agree_with_the_whole():
    random = np.random.default_rng(0)
    sticks = [(f"f{i // 2}", random.uniform(-5, SHAPE[::-1], (3, 3))) for i in range(6)]
    labels = StickLabels(sticks, SHAPE)
    whole = labels[WHOLE]
    for _ in range(10):
        window = tuple(slice(start, start + 25) for start in random.integers(0, SHAPE))
        np.testing.assert_array_equal(labels[window], whole[window])


@pytest.mark.parametrize("crop", [(32, 32), (16, 32, 32)])
def test_examples_put_the_label_on_the_fault(crop):
    _, trace, sample = np.indices(SHAPE)
    image = np.cos(0.7 * sample) * (1 + 3 * (np.abs(trace - 30 - (sample - 10) / 2) < 1.5))
    examples = UserExamples(image, StickLabels([on_inline("a", 7, 30, 45)], SHAPE))
    for seed in range(5):
        example = examples.draw(crop, np.random.default_rng(seed))
        on, off = (example["image"][example["fault"] == value].std() for value in (1, 0))
        assert on > 2.5 * off


def test_sections_are_cut_at_every_sampling_that_prediction_uses():
    image = np.cos(2 * np.pi * np.indices(SHAPE)[2] / 8)
    labels = StickLabels([on_inline("a", 7, 30, 45)], SHAPE)
    examples = UserExamples(image, labels, section_scales=(1.0, 2.0))
    for crop, periods in ((32, 32), {8, 4}), ((16, 32, 32), {8}):
        crops = [examples.draw(crop, np.random.default_rng(seed))["image"] for seed in range(12)]
        spectra = [np.abs(np.fft.rfft(each.reshape(-1, 32))).sum(0) for each in crops]
        assert {32 / spectrum.argmax() for spectrum in spectra} == periods


def test_the_model_names_every_mixture():
    assert find_model("fault").mixtures == tuple(MIXTURES)


def changed_parts(path):
    shipped, tuned = load_file(find_weights("fault").path), load_file(path)
    return {name.split(".")[0] for name in tuned if (tuned[name] != shipped[name]).any()}


@pytest.fixture
def interpreted(workdir, monkeypatch):
    """A SEG-Y line, and its true faults as Tsingy exports them."""
    # Making the synthetics to validate on would take most of the time.
    quick = replace(find_model("fault"), validation_batches=1)
    monkeypatch.setattr("tsingy.networks.models.fault.FAULT", quick)
    made = tsingy.synthesize((96, 64), recipe="faultseg", seed=4, nfault=2)
    tsingy.write_survey("line.sgy", made.image)
    surfaces = tsingy.extract_fault_surfaces(made.fault)
    tsingy.write_fault_surfaces("picked.txt", surfaces, like="line.sgy")


def test_sfcnntrain_tunes_the_shipped_network_that_the_survey_needs(run, interpreted):
    keys = ("data=line.sgy", "weights=w.safetensors", *QUICK)
    assert "tuning fault on 2 sticks" in run("sfcnntrain", *keys, "sticks=picked.txt").stderr
    assert changed_parts("w.safetensors") == {"section"}
    assert find_weights("w.safetensors").training["synthetics_only"] is False
    run("sfcnntrain", *keys, fails="data= and sticks=")
    run("sfcnntrain", "weights=w.safetensors", "reach=9", fails="give sticks= too")
    run("sfcnntrain", "data=line.sgy", "sticks=picked.txt", "weights=picked.txt", fails="an input")


def test_tsingy_faults_predicts_with_the_weights_that_it_keeps(run, interpreted):
    from tsingy.commands.faults import main

    run(main, "line.sgy", "sticks=picked.txt", "steps=1", "precision=fp32")
    line, found = tsingy.read_survey("line.sgy"), tsingy.read_survey("line-faults.sgy")
    tuned = tsingy.predict_faults(line, model="line-tuned.safetensors", precision="fp32")
    np.testing.assert_allclose(found, tuned, atol=1e-5)
    assert np.abs(found - tsingy.predict_faults(line, precision="fp32")).max() > 1e-4
    run(main, "line.sgy", "minutes=1", fails="give sticks= too")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"data": np.ones((9, 9))}, "one of sticks= and label="),
        ({"data": np.ones((9, 9)), "label": np.ones((9, 8))}, "label= has shape"),
        ({"epochs": 3}, "takes no epochs="),
        ({"steps": 0}, "steps=0 is out of range"),
        ({"optimizer": "sgd"}, "muon, adam"),
    ],
)
def test_train_refuses_before_it_starts(workdir, options, message):
    with pytest.raises(tsingy.TsingyError, match=message):
        tsingy.train("w.safetensors", **options)
    assert not list(Path().iterdir())


def test_tuning_is_not_repeated_on_resuming_nor_begun_without_room(run, interpreted, monkeypatch):
    keys = "line.sgy", "sticks=picked.txt", "minutes=0.001", "precision=fp32"
    assert "tuning" not in run("tsingy faults", *keys, "memsize=20", fails="would do").stderr
    with monkeypatch.context() as patch:
        patch.setattr("tsingy.jobs.results.Results.make", lambda *_: sys.exit(1))
        run("tsingy faults", *keys, fails="tuning fault")
    weights = Path("line-tuned.safetensors").read_bytes()
    assert "reusing the tuned weights" in run("tsingy faults", *keys, "resume=y").stderr
    assert Path("line-tuned.safetensors").read_bytes() == weights
