import numpy as np
import pytest
from scipy.spatial.distance import cdist
from scipy.stats import mannwhitneyu

from tsingy import metrics
from tsingy.errors import TsingyError
from tsingy.metrics import score_faults, score_image, score_rgt, score_slopes


@pytest.fixture(autouse=True)
def small_slabs(monkeypatch):
    monkeypatch.setattr(metrics, "SLAB_SAMPLES", 200)


@pytest.fixture
def noisy():
    rng = np.random.default_rng(1)
    truth = rng.random((7, 9, 11)) < 0.03
    return np.round((truth + rng.normal(0, 0.5, truth.shape)) * 16) / 16, truth


def plain_precision_recall(attribute, truth, threshold, tol):
    distance = cdist(np.argwhere(attribute >= threshold), np.argwhere(truth), "chebyshev")
    return np.mean(distance.min(axis=1) <= tol), np.mean(distance.min(axis=0) <= tol)


@pytest.mark.parametrize("tol", [0, 1, 2])
def test_fault_scores_match_their_definitions(noisy, tol):
    attribute, truth = noisy
    thresholds = np.unique(attribute)[::-1]
    precision, recall = np.transpose([plain_precision_recall(*noisy, t, tol) for t in thresholds])
    f1 = 2 * precision * recall / np.maximum(precision + recall, 1e-9)
    score = score_faults(attribute, truth, tol=tol)
    assert score.f1 == pytest.approx(f1.max())
    assert score.threshold == pytest.approx(thresholds[f1.argmax()], rel=1e-3)
    assert score.ap == pytest.approx(np.sum(np.diff(recall, prepend=0) * precision))
    np.testing.assert_allclose(score.curve[:3], [recall, precision, thresholds], rtol=1e-3)


def test_auc_iou_and_accuracy(noisy):
    attribute, truth = noisy
    score = score_faults(attribute, truth)
    pairs = truth.sum() * (~truth).sum()
    assert score.auc == pytest.approx(mannwhitneyu(attribute[truth], attribute[~truth])[0] / pairs)
    detected = attribute >= score.threshold
    assert score.iou == pytest.approx((detected & truth).sum() / (detected | truth).sum())
    assert score.accuracy == pytest.approx(np.mean(detected == truth))


def test_a_given_threshold_is_exact():
    attribute, truth = np.array([0.30001, 0.29999, 0.9, 0.1]), np.array([1, 0, 1, 1])
    score = score_faults(attribute, truth, threshold=0.3)
    assert (score.precision, score.recall) == pytest.approx((1, 2 / 3))
    assert score_faults(attribute, truth, threshold=2).f1 == 0


def test_tolerance_for_each_axis():
    truth = np.zeros((12, 9))
    truth[4, 2] = 1
    shifted = np.roll(truth, 3, axis=0)
    assert score_faults(shifted, truth[None], tol=(0, 3)).f1 == 1
    assert score_faults(shifted[None], truth, tol=(3, 2), threshold=0.5).f1 == 0


def test_unlabelled_samples_are_left_out_and_nan_is_no_detection():
    assert score_faults(np.array([1, 1, 1, np.nan, 0]), np.array([1, -1, np.nan, 0, 0])).f1 == 1


def test_image_and_slope_scores():
    truth = np.tile([2.0, -2.0], (2, 5, 7, 3))
    score = score_image(truth + 0.2, truth)
    assert (score.snr, score.psnr) == pytest.approx((20, 10 * np.log10(400)))
    assert score_image(truth, truth).snr == np.inf
    slope = truth + np.array([0.3, 0.4]).reshape(2, 1, 1, 1)
    assert score_slopes(slope, truth) == pytest.approx(0.5 / np.sqrt(2))
    truth[1] = np.nan
    assert score_slopes(slope, truth) == pytest.approx(0.3)


def test_horizon_error():
    truth = np.broadcast_to(np.arange(101.0), (3, 6, 101))
    assert score_rgt(5 * truth + 7, truth) == pytest.approx(0, abs=1e-4)
    wobble = np.tile([1.5, -1.5], 3)[:, None]
    assert score_rgt(truth + wobble, truth) == pytest.approx(1.5)
    assert score_rgt(-truth, truth) > 20
    assert score_rgt(0 * truth, truth) > 20


@pytest.mark.parametrize(
    ("function", "result", "truth", "message"),
    [
        (score_faults, np.ones((3, 4)), np.ones((4, 3)), "4 x 3 samples but the truth is 3 x 4"),
        (score_faults, np.ones(4), np.zeros(4), "marks no fault"),
        (score_image, np.full(4, np.nan), np.ones(4), "NaN"),
        (score_slopes, np.ones(4), np.full(4, np.nan), "no finite"),
        (score_rgt, np.ones(4), np.ones(4), "no horizons"),
    ],
)
def test_refusals(function, result, truth, message):
    with pytest.raises(TsingyError, match=message):
        function(result, truth)
