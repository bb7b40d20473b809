import numpy as np
import pytest
import shapely

from planner.errors import InputError
from planner.knowledge import Knowledge
from planner.study.damage import make_damage
from planner.study.instances import make_instance, random_points, read_chao

CHAO = "n 4\nm 2\ntmax 5.0\n1.5\t2\t0\n4\t6\t10\n-3\t2\t5\n9\t9\t0\n"
GRID = np.array([(x, y) for x in range(6) for y in range(6)]) * 1000.0
LINE = np.array([(x, 0) for x in (3, 0, 1, 7)]) * 1000.0


@pytest.mark.parametrize("points", [random_points(2, 0), random_points(60, 1), random_points(400, 2), GRID, LINE])
def test_an_instance_is_joined_up_and_its_roads_never_cross(points):
    network = make_instance(points, 1, cycle_share=1)
    assert Knowledge(network).possible() == set(network.nodes)
    assert {len(road.line) for road in network.roads.values()} == {4}
    lines = shapely.linestrings([network.line_xy(road) for road in network.roads])
    assert not shapely.STRtree(lines).query(lines, predicate="crosses").size


def test_shares_and_seeds():
    points = random_points(100, 0)
    network = make_instance(points, 0, victim_share=0.2, cycle_share=0.1)
    assert (len(network.victims), len(network.roads)) == (20, 99 + 10)
    assert make_instance(points, 0).roads == make_instance(points, 0).roads != make_instance(points, 1).roads


@pytest.mark.parametrize("data", [CHAO.encode(), CHAO.replace("\n", "\r\n").replace(".", ",").encode("utf-16")])
def test_a_chao_file(tmp_path, data):
    (tmp_path / "p.txt").write_bytes(data)
    assert read_chao(tmp_path / "p.txt").tolist() == [[1500, 2000], [4000, 6000], [-3000, 2000]]


@pytest.mark.parametrize(
    ("text", "message"),
    [("x,y\n1,2\n", "not a Chao"), (CHAO.replace("6", "six"), "line 5"), (CHAO.replace("n 4", "n 9"), "announces 9")],
)
def test_a_bad_chao_file(tmp_path, text, message):
    (tmp_path / "p.txt").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=message):
        read_chao(tmp_path / "p.txt")


def test_damage_models():
    network = make_instance(random_points(301, 0), cycle_share=0)
    longest = sorted(network.roads, key=lambda road: network.roads[road].length_m)[200:]
    anywhere, long, cluster = (make_damage(network, 0.2, 0, model) for model in ("any", "long", "cluster"))
    assert (len(anywhere), len(long), len(cluster)) == (60, 20, 20)
    assert set(long) | set(cluster) <= set(longest) and set(anywhere) - set(longest)
    assert all(0.2 < at < 0.8 for at in anywhere.values())
    assert make_damage(network, 0.2, 0) == anywhere != make_damage(network, 0.2, 1)
