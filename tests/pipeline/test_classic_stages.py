import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFilter
from scipy import stats

from pipeline import model
from pipeline.colour import principal_grey
from pipeline.cores import usable_cores
from pipeline.extract import recurrent_kmeans
from pipeline.group.single_link import group
from pipeline.localise.gradient import Contour, find_edges, localise
from pipeline.stages import Region
from pipeline.verify.features import features
from pipeline.verify.svm import SvmVerifier
from tests.pictures import text_image


def test_principal_grey_parts_colours_that_are_equally_bright():
    picture = np.array([[(255, 0, 0), (0, 130, 0)]] * 4, np.uint8)
    assert np.ptp(np.asarray(Image.fromarray(picture).convert("L"))) == 0
    assert np.ptp(principal_grey(picture)) > 100


def test_a_soft_step_gives_a_thin_edge():
    ramp = np.tile(np.array([0] * 8 + [20, 100, 180] + [200] * 8, np.float32), (10, 1))
    assert np.flatnonzero(find_edges(ramp).mask.any(axis=0)).tolist() == [9]


def test_features_of_a_disc_are_those_of_a_closed_contour():
    image = Image.new("RGB", (200, 200), "white")
    ImageDraw.Draw(image).ellipse((70, 70, 130, 130), "black")
    picture = np.asarray(image.filter(ImageFilter.GaussianBlur(1)))
    edges = find_edges(principal_grey(picture))
    pixels = {"magnitudes": edges.magnitude[edges.mask], "angles": edges.angle[edges.mask]}
    disc = Contour((70, 70, 131, 131), **pixels, threshold=edges.threshold, scale=1)
    (row,) = features(picture, [disc])
    assert row[2:4] == pytest.approx(
        [stats.skew(disc.magnitudes), stats.kurtosis(disc.magnitudes, fisher=False)], abs=0.01
    )
    # The angles are uniform on a full turn, but for the grid's bias towards the axes.
    assert row[4:9] == pytest.approx([np.pi, np.pi**2 / 3, 0, 1.8, 2 * np.pi], abs=0.3)
    assert row[11] == pytest.approx(row[12])
    assert (row[11:15] > 0).all()


def test_the_verifier_keeps_letters_and_drops_open_contours():
    image = text_image("Bread", size=(400, 200))
    for x in range(30, 380, 60):
        ImageDraw.Draw(image).ellipse((x, 180, x + 50, 260), "black")  # hills, cut off by the picture's edge
    picture = np.asarray(image)
    believed = [region.box for region in SvmVerifier(model.shipped())(picture, localise(picture)) if region.score > 0.5]
    assert sum(box[1] < 100 for box in believed) >= 4
    assert sum(box[1] > 100 for box in believed) == 0


def test_recurrence_drops_the_cluster_of_edge_colours():
    sharp = text_image("Blurred", size=(160, 50), height=40, at=(8, 0), ink="white", ground="black")
    crop = np.asarray(sharp.filter(ImageFilter.GaussianBlur(0.8)))
    clustering, recurrences = recurrent_kmeans.cluster(crop)
    assert recurrences >= 1
    assert len(clustering.centres) == 2
    assert np.mean((recurrent_kmeans.extract(crop) < 128) == (np.asarray(sharp)[..., 0] > 128)) > 0.95


def test_letters_group_by_row_and_gap():
    boxes = [(x, y, x + 10, y + 20) for y in (0, 30) for x in (0, 12, 24, 200, 212, 224)]
    lines = group([Region(box) for box in boxes])
    assert sorted(line.box for line in lines) == [(x - 4, y - 4, x + 38, y + 24) for x in (0, 200) for y in (0, 30)]


def test_a_containers_quota_limits_the_cores(tmp_path):
    (tmp_path / "cpu.max").write_text("50000 100000\n")
    assert usable_cores(tmp_path) == 1
