from itertools import product

import numpy as np
import pytest
from PIL import Image, ImageDraw

from pipeline import model
from pipeline.extract import jain_yu, three_means, thresholds
from pipeline.group import spanning_tree
from pipeline.localise import multiscale, profiles, strokes, variance
from pipeline.stages import Region
from pipeline.training import verifier
from tests.pictures import text_image


def test_a_window_is_marked_only_with_an_edge_in_each_quarter():
    edges = np.zeros((4, 12), bool)
    edges[[0, 0, 3, 3], [0, 3, 0, 3]] = True  # the corners
    edges[:, 5] = True  # a boundary passing through
    edges[[0, 0, 3], [8, 11, 8]] = True
    assert multiscale.marking_map(edges).tolist() == [[True, False, False]]


def test_blocks_whose_boxes_overlap_are_merged():
    marks = np.zeros((12, 30), bool)
    marks[1, 2:20] = marks[1:8, 2] = marks[5:10, 12:25] = True
    assert len(multiscale.blocks(marks)) == 1


def test_profiles_cut_a_block_into_rows_and_columns_and_refuse_a_frame():
    edges = np.zeros((60, 220), bool)
    for top, left in product((10, 35), (10, 130)):
        edges[top : top + 12, left : left + 60 : 4] = True
    lines = profiles.lines_in(edges, (0, 0, 220, 60))
    assert sorted(lines) == [(left, top, left + 57, top + 12) for left in (10, 130) for top in (10, 35)]
    edges[:] = False
    edges[5:55, [5, 200]] = True
    assert profiles.lines_in(edges, (0, 0, 220, 60)) == []


def test_the_variance_map_marks_text_but_not_a_straight_boundary():
    image = text_image("Variance", size=(320, 160))
    ImageDraw.Draw(image).rectangle((0, 120, 320, 160), "black")
    marked = variance.global_map(np.asarray(image))
    assert marked[30:48, 25:130].mean() > 0.9
    assert not marked[70:].any()


@pytest.mark.parametrize(("ink", "ground", "sign"), [("black", "white", -1), ("white", "black", 1)])
def test_a_ring_has_its_stroke_width_in_its_own_polarity_only(ink, ground, sign):
    image = Image.new("RGB", (100, 100), ground)
    ImageDraw.Draw(image).ellipse((20, 20, 80, 80), outline=ink, width=7)
    edges, dx, dy = strokes.find_edges(np.asarray(image))
    widths = strokes.stroke_widths(edges, sign * dx, sign * dy)
    assert np.median(widths[np.isfinite(widths)]) == pytest.approx(7, abs=1)
    assert strokes.letters(widths) == pytest.approx(np.array([[20, 20, 81, 81]]), abs=2)
    assert not len(strokes.letters(strokes.stroke_widths(edges, -sign * dx, -sign * dy)))


@pytest.mark.parametrize("slope", [0, 0.15, -0.3])
def test_the_tree_is_cut_between_rows_that_are_nearer_than_their_letters(slope):
    places = [(x, round(200 + y + slope * x)) for y in (0, 28, 56) for x in range(0, 200, 20)]
    lines = spanning_tree.TreeGrouper(model.shipped())([Region((x, y, x + 14, y + 22)) for x, y in places])
    assert len(lines) == 3
    for start, end, *_ in (line.quad for line in lines):
        assert end[0] - start[0] > 194
        assert (end[1] - start[1]) / (end[0] - start[0]) == pytest.approx(slope, abs=0.02)


def test_the_beam_finds_the_cuts_of_least_energy():
    random, weights = np.random.default_rng(0), model.shipped().tree
    corners = np.column_stack([np.arange(7) * 16, random.integers(0, 9, 7)])
    _, tree = max(
        spanning_tree.trees(np.hstack([corners, np.add(corners, (12, 20))]).astype(float), weights.distance),
        key=lambda each: len(each[0]),
    )

    def energy(kept):
        lines = [{each} for each in range(len(tree.boxes))]
        for one, other in tree.links[list(kept)]:
            joined = [line for line in lines if line & {one, other}]
            lines = [line for line in lines if line not in joined] + [set.union(*joined)]
        of_lines = sum(weights.line @ spanning_tree.line_features(tree.boxes[list(line)]) for line in lines)
        return of_lines + (tree.cut_features[np.logical_not(kept)] @ weights.cut).sum()

    assert len(tree.links) >= 4
    assert spanning_tree.partitions(tree, weights)[0].kept == min(
        product([False, True], repeat=len(tree.links)), key=energy
    )


def test_local_thresholds_follow_uneven_light_where_otsu_cannot():
    bars = np.tile(np.arange(300) % 12 < 3, (40, 1))
    grey = (np.linspace(100, 250, 300) - 95 * bars).astype(np.uint8)
    assert np.mean(thresholds.otsu(grey) != bars) > 0.1
    for threshold in (thresholds.niblack, thresholds.sauvola, thresholds.bernsen, thresholds.chen_yuille):
        assert np.mean(threshold(grey) != bars) < 0.02


def test_jain_and_yu_merge_neighbouring_colours_into_the_commoner():
    crop = np.array([[(0, 0, 0)] * 5 + [(70, 0, 0)] * 2 + [(255, 255, 255)] * 4 + [(0, 255, 0)]], np.uint8)
    clustering = jain_yu.cluster(crop)
    assert clustering.labels.tolist() == [[0] * 7 + [1] * 4 + [2]]
    assert clustering.centres[0].tolist() == [32, 32, 32]


@pytest.mark.parametrize("levels", [(255, 128, 0), (0, 128, 255)])
def test_three_means_takes_the_far_cluster_for_text_and_not_its_shadow(levels):
    crop = np.full((30, 60, 3), levels[0], np.uint8)
    crop[8:22, 10:30], crop[8:22, 30:50] = levels[1:]
    assert np.array_equal(three_means.extract(crop) < 128, crop[..., 0] == levels[2])


def test_backward_elimination_drops_what_is_not_missed():
    assert verifier.backward_elimination(range(6), lambda kept: len({1, 4} & set(kept)) - 0.1 * (5 in kept)) == [1, 4]


def test_histogram_bounds_use_only_the_features_that_tell():
    table = np.random.default_rng(0).random((2000, 3))
    is_text = np.arange(2000) < 1000
    table[is_text, 1] += 2
    bounds = verifier.bounds(table, is_text)
    assert bounds.columns.tolist() == [1]
    assert [*bounds.low, *bounds.high] == pytest.approx([2, 3], abs=0.02)
