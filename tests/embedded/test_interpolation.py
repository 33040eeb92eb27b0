"""Mappings and waveforms against exact answers."""

import numpy as np
import pytest

from adapters.embedded.config import BasisFunction, MappingConfig
from adapters.embedded.mapping.projection import nearest_vertices
from adapters.embedded.mapping.transfer import Transfer
from adapters.embedded.mesh import Mesh
from adapters.embedded.waveform import Waveform
from adapters.errors import RunError

KINDS = ["nearest-projection", "rbf-global-direct", "rbf-pum-direct"]


def mapping(kind, constraint="consistent"):
    return MappingConfig(kind, "read", "S", "T", constraint, BasisFunction("thin-plate-splines"))


def cloud(points):
    mesh = Mesh("M", np.shape(points)[1])
    mesh.add_points(np.array(points, dtype=float))
    return mesh


def tilted_plate(count, grading=1):
    axis = np.linspace(0, 1, count) ** grading
    x, y = (grid.ravel() for grid in np.meshgrid(axis, axis))
    mesh = cloud(np.column_stack([x, y, 0.5 * x]))
    index = np.arange(count**2).reshape(count, count)
    crossed = index[:-1, :-1], index[1:, 1:], index[1:, :-1], index[:-1, 1:]
    mesh.add_quads(np.stack(crossed, axis=-1).reshape(-1, 4))
    return mesh


@pytest.mark.parametrize("kind", KINDS)
def test_consistent_mappings_reproduce_a_linear_field(kind):
    source, target = tilted_plate(13), tilted_plate(8)
    field = np.array([[1, -2], [3, 0.5], [2, 1]])
    mapped = Transfer(mapping(kind), source, target)(300 + source.points @ field)
    np.testing.assert_allclose(mapped, 300 + target.points @ field, rtol=0, atol=1e-9)


@pytest.mark.parametrize("kind", ["nearest-neighbor", *KINDS])
def test_conservative_mappings_keep_the_sum(kind):
    source, target = tilted_plate(8), tilted_plate(13)
    loads = np.random.default_rng(1).normal(size=(source.size, 3))
    mapped = Transfer(mapping(kind, "conservative"), source, target)(loads)
    np.testing.assert_allclose(mapped.sum(axis=0), loads.sum(axis=0), rtol=0, atol=1e-10)


def test_scaled_consistent_mapping_keeps_the_integral():
    source, target = tilted_plate(5), tilted_plate(8, grading=2)
    transfer = Transfer(mapping("nearest-neighbor", "scaled-consistent-surface"), source, target)
    integral = target.quadrature_weights(3) @ transfer(source.points[:, :1])
    assert integral == pytest.approx(0.5 * np.hypot(1, 0.5), rel=1e-13)


def test_projection_finds_a_long_edge_among_many_short_ones():
    x = np.concatenate([np.linspace(0, 0.01, 200), [1]])
    source = cloud(np.column_stack([x, 0 * x]))
    source.add_simplices(np.column_stack([np.arange(200), np.arange(1, 201)]))
    transfer = Transfer(
        mapping("nearest-projection"), source, cloud([[0.02, 0.1], [-1, 0], [2, 0]])
    )
    np.testing.assert_allclose(transfer(x[:, None]).ravel(), [0.02, 0, 1], atol=1e-15)


@pytest.mark.parametrize("count", [9, 1025])
def test_of_two_equally_near_vertices_the_first_wins(count):
    vertices = np.column_stack([np.linspace(0, 1, count), np.zeros(count)])
    middles = (vertices[1:] + vertices[:-1]) / 2
    np.testing.assert_array_equal(nearest_vertices(vertices, middles), np.arange(count - 1))


@pytest.mark.parametrize(
    ("config", "points", "message"),
    [
        (mapping("rbf-global-direct"), [[0, 0], [0, 0], [2, 1]], "singular"),
        (mapping("rbf-pum-direct"), [[7, 7], [7, 7.1]], "no cluster"),
        (mapping("nearest-neighbor"), np.empty((0, 2)), "no vertices"),
        (mapping("nearest-neighbor", "scaled-consistent-surface"), [[0, 0]], "no edges"),
    ],
)
def test_a_mapping_that_cannot_be_made_says_why(config, points, message):
    with pytest.raises(RunError, match=message):
        Transfer(config, cloud(points), cloud([[0.5, 0.5]]))


def sampled(degree, times, function):
    waveform = Waveform(degree)
    for time in times:
        waveform.put(time, np.array([[function(time)]]))
    return waveform


@pytest.mark.parametrize("degree", [1, 2, 3])
def test_a_waveform_reproduces_polynomials_of_its_degree(degree):
    polynomial = np.polynomial.Polynomial([1, -2, 3, 0.5][: degree + 1])
    waveform = sampled(degree, [2, 2.1, 2.15, 2.5, 2.6, 3], polynomial)
    for time in np.linspace(2, 3, 14):
        assert waveform.at(time).item() == pytest.approx(polynomial(time), rel=1e-13)


def test_degree_zero_takes_the_next_sample_and_few_samples_lower_the_degree():
    assert [sampled(0, [0, 1], float).at(time).item() for time in (0, 0.1, 1)] == [0, 1, 1]
    assert sampled(3, [0, 1], np.square).at(0.5).item() == 0.5
