"""The geometry of the diagram."""

import random
from itertools import combinations, pairwise

import pytest

from bdhstore.web.layout import lay_out
from bdhstore.web.lettering import fitted, tail, width_of


@pytest.mark.parametrize("seed", range(12))
def test_boxes_keep_apart_and_edges_run_down_and_around_them(seed):
    rng = random.Random(seed)
    count = rng.randrange(1, 45)
    sizes = {key: (rng.uniform(50, 150), rng.uniform(30, 90)) for key in range(count)}
    edges = sorted({(key, rng.randrange(min(key, 6))) for key in [*range(1, count)] * 2})
    width, height, boxes, routes = lay_out(sizes, edges)

    for key, box in boxes.items():
        assert box.width >= sizes[key][0] and box.height == sizes[key][1]
        assert box.width / 2 <= box.x <= width - box.width / 2 and 0 <= box.y <= height - box.height
    for one, other in combinations(boxes.values(), 2):
        beside = abs(one.x - other.x) > (one.width + other.width) / 2
        assert beside or one.y + one.height < other.y or other.y + other.height < one.y
    assert list(routes) == edges
    for (lower, upper), route in routes.items():
        assert route[0] == (boxes[upper].x, boxes[upper].y + boxes[upper].height)
        assert route[-1] == boxes[lower][:2]
        for (x0, y0), (x1, y1) in pairwise(route):
            assert y0 <= y1 + 1e-9
            for box in boxes.values():
                is_level = y0 < box.y + box.height - 1e-6 and y1 > box.y + 1e-6
                assert not is_level or (x0 == x1 and abs(x0 - box.x) > box.width / 2)


def test_a_tree_is_drawn_without_crossings():
    rng = random.Random(1)
    edges = [(key, rng.randrange(key)) for key in range(1, 40)]
    routes = lay_out(dict.fromkeys(range(40), (60, 30)), edges).routes
    spans = [(*route[1], route[-1][0]) for route in routes.values()]
    for (x0, y, x1), (other_x0, other_y, other_x1) in combinations(spans, 2):
        assert y != other_y or (x0 - other_x0) * (x1 - other_x1) >= 0


def test_a_long_name_keeps_its_ends_and_a_path_its_last_parts():
    lines = fitted("regulation of " + "very " * 30 + "long process", 130, most_lines=2)
    assert lines[0].startswith("regulation") and lines[1].endswith("process")
    assert len(lines) == 2 and max(map(width_of, lines)) <= 130
    assert tail("src/main/java/org/example/util/io.py", 100) == "…/util/io.py"
