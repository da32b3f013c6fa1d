"""Fields in their true geometry: the VTU file as VTK reads it, and the PNG map."""

import io
from xml.etree import ElementTree

import faulted
import h5py
import numpy as np
import pytest
import requests
from faulted import ACTIVE, WELLS
from matplotlib import colormaps, image, path
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

CASES = {"right": (1, "METRES"), "left": (-1, "FEET")}
TRUTH = faulted.pressure(run=1, step=2)
# MAPAXES has 32 bits, which hold a northing to about this many metres.
ROUNDING = 0.5


@pytest.fixture(scope="module")
def url(serve):
    with serve() as url:
        for name, (hand, unit) in CASES.items():
            faulted.upload(url, name, hand, unit)
        yield url


def snapshot(url, name, **query):
    answer = requests.get(f"{url}/v1/datasets/{name}/snapshots/r1/2", query)
    assert answer.ok, answer.text
    return answer


def in_vtk(answer):
    """The grid, and its cells' arrays with the volumes that VTK finds."""
    assert answer.ok, answer.text
    ElementTree.fromstring(answer.content)
    reader, sizes = vtkXMLUnstructuredGridReader(), vtkCellSizeFilter()
    reader.ReadFromInputStringOn()
    reader.SetInputString(answer.text)
    sizes.SetInputConnection(reader.GetOutputPort())
    sizes.Update()
    data = sizes.GetOutput().GetCellData()
    arrays = map(data.GetArray, range(data.GetNumberOfArrays()))
    return reader.GetOutput(), {array.GetName(): vtk_to_numpy(array) for array in arrays}


@pytest.mark.parametrize("name", CASES)
def test_vtk_opens_a_faulted_grid_of_either_hand(url, name):
    grid, arrays = in_vtk(snapshot(url, name, format="vtu"))
    np.testing.assert_array_equal([arrays["i"], arrays["j"], arrays["layer"]], ACTIVE.nonzero())
    np.testing.assert_array_equal(arrays["pressure"], TRUTH[ACTIVE])
    np.testing.assert_array_equal(arrays["pore_volume"], faulted.PORE_VOLUME[ACTIVE])
    np.testing.assert_array_equal(arrays["region"], faulted.REGION[ACTIVE])
    assert grid.GetFieldData().GetArray("TimeValue").GetValue(0) == 10
    shown = grid.GetCellData().GetScalars()
    assert (shown.GetName(), shown.GetInformation().Get(shown.UNITS_LABEL())) == ("pressure", "bar")

    corners = faulted.corners(CASES[name][0])[ACTIVE] * [1, 1, -1]
    cells = vtk_to_numpy(grid.GetCells().GetConnectivityArray()).reshape(-1, 8)
    points = vtk_to_numpy(grid.GetPoints().GetData())
    np.testing.assert_allclose(np.sort(points[cells], 1), np.sort(corners, 1), 0, ROUNDING)
    # Each cell is a parallelepiped. One that was twisted or inside out would have another volume.
    volumes = np.abs(np.linalg.det(corners[:, [1, 2, 4]] - corners[:, :1]))
    np.testing.assert_allclose(arrays["Volume"], volumes, rtol=1e-3)
    assert len(points) == len(np.unique(corners.reshape(-1, 3).round(3), axis=0))


def test_vtu_holds_a_part_of_a_reconstruction_with_its_deviation(url):
    requests.post(f"{url}/v1/models", json={"name": "m", "dataset": "left", "scope": "pooled"})
    body = {"wells": {"P1": {"pressure": 220}}, "include": ["std"]}
    route = f"{url}/v1/models/m/reconstruct?window=5:8,3:6,1:"
    field = requests.post(route, json=body).json()
    _, arrays = in_vtk(requests.post(route, json=body, headers={"Accept": "application/vnd.vtu"}))
    for name, part in [("pressure", "fields"), ("pressure_std", "std")]:
        values = [value for value in field[part]["pressure"] if value is not None]
        np.testing.assert_array_equal(arrays[name], np.float32(values))
    assert len(values) == 16 and set(arrays["layer"]) == {1, 2}
    assert in_vtk(snapshot(url, "left", format="vtu", cells="0,0,0"))[0].GetNumberOfCells() == 0


def upload_arrays(url, name, **arrays):
    with h5py.File(file := io.BytesIO(), "w") as h5:
        h5.update(arrays | {"names": ["r0", "r1"]})
    form = {"name": name, "options": '{"axes": ["run", "i", "j", "layer", "time"]}'}
    answer = requests.post(f"{url}/v1/datasets", form, files={"file": file.getvalue()})
    assert answer.ok, answer.text


def test_a_name_stays_text_in_the_xml(url):
    values, name = np.random.default_rng(0).uniform(1, 2, (2, 4, 5, 2, 3)), 'a"<b>&é'
    x, y, z = np.indices((4, 5, 2)) * 10.0
    upload_arrays(url, "names", pressure=100 * values, x=x, y=y, z=z, **{name: values})
    _, arrays = in_vtk(snapshot(url, "names", format="vtu"))
    np.testing.assert_allclose(arrays[name], values[1, ..., 2].ravel(), rtol=1e-6)


class Map:
    def __init__(self, answer):
        self.pixels = image.imread(io.BytesIO(answer.content))
        self.range = np.float64(answer.headers["X-Field-Range"].split(","))
        self.west, south, east, self.north = np.float64(answer.headers["X-Field-Extent"].split(","))
        self.step = (east - self.west) / self.pixels.shape[1]
        assert (self.north - south) / self.pixels.shape[0] == pytest.approx(self.step)

    def at(self, points):
        x, y = np.int_((points[..., :2] - [self.west, self.north]) * [1, -1] / self.step).T
        return self.pixels[y.T, x.T]

    def assert_shows(self, points, values):
        """But where a well or its name covers it, which is black on white."""
        drawn = self.at(points)
        covered = (np.ptp(drawn[..., :3], axis=-1) == 0) & (drawn[..., 3] == 1)
        assert covered.mean() < 0.15
        np.testing.assert_allclose(self.range, [values.min(), values.max()], rtol=1e-6)
        expected = colormaps["viridis"]((values - self.range[0]) / np.ptp(self.range))
        np.testing.assert_allclose(drawn[~covered], expected[~covered], atol=0.02)


@pytest.mark.parametrize(("name", "length"), [("right", 200), ("left", 1000 * faulted.FOOT)])
def test_a_map_has_true_shapes_wells_and_a_scale_bar(url, name, length):
    drawn = Map(snapshot(url, name, format="png", view="map", layer=1))
    corners = faulted.corners(CASES[name][0])[:, :, 1, :, :2]
    rings = (corners[:, :, :4] + corners[:, :, 4:])[:, :, [0, 1, 3, 2]] / 2
    centres, active = rings.mean(axis=2, keepdims=True), ACTIVE[..., 1]
    near_corners = (centres + 0.9 * (rings - centres))[active]
    drawn.assert_shows(near_corners, TRUTH[..., 1][active].repeat(4).reshape(-1, 4))

    # Nothing is drawn beside the cells, and there is no seam between them.
    rows, columns = np.indices(drawn.pixels.shape[:2])[:, :-64:3, ::3] + 0.5
    points = np.stack([drawn.west + columns * drawn.step, drawn.north - rows * drawn.step], -1)
    points = points.reshape(-1, 2)
    inside = np.any([path.Path(ring).contains_points(points) for ring in rings[active]], axis=0)
    assert (inside != (drawn.at(points)[:, 3] > 0)).mean() < 1e-3

    for cells in WELLS.values():
        i, j, _ = next(cell for cell in cells if cell[2] == 1)
        assert list(drawn.at(centres[i, j, 0])) == [0, 0, 0, 1]
    bar = (drawn.pixels[-28, :, :3] == 0).all(axis=1)
    assert bar.sum() * drawn.step == pytest.approx(length, abs=drawn.step)


def test_through_all_layers_cells_weigh_as_their_pore_volumes(url):
    expected, active = faulted.by_pore_volume(TRUTH), ACTIVE.any(axis=2)
    centres = faulted.corners().mean(axis=(2, 3))
    drawn = Map(snapshot(url, "right", format="png", view="map", layer="all"))
    drawn.assert_shows(centres[active], expected[active])
    part = Map(snapshot(url, "right", format="png", view="map", layer="all", window="2:10,3:,1:"))
    deep = np.average(TRUTH[..., 1:], 2, faulted.PORE_VOLUME[..., 1:] + 1e-9)[2:10, 3:]
    part.assert_shows(centres[2:10, 3:][active[2:10, 3:]], deep[active[2:10, 3:]])
    squares = snapshot(url, "right", format="png", layer="all")
    assert squares.headers["X-Field-Range"] == ",".join(map(str, np.float32(drawn.range)))


def test_without_geometry_there_are_squares_and_a_reason(url):
    values = np.random.default_rng(0).uniform(100, 200, (2, 4, 5, 2, 3))
    upload_arrays(url, "plain", pressure=values)
    answer = snapshot(url, "plain", format="png", layer="all")
    means = values[1, ..., 2].mean(axis=2)
    expected = colormaps["viridis"]((means - means.min()) / np.ptp(means))
    drawn = image.imread(io.BytesIO(answer.content))[::-168, ::168].swapaxes(0, 1)
    np.testing.assert_allclose(drawn, expected, atol=0.02)
    assert requests.get(f"{url}/v1/datasets/plain/outlines").json() == {"shapes": None}
    for name, query, reason in [
        ("plain", "format=vtu", "EGRID"),
        ("plain", "format=png&view=map", "EGRID"),
        ("right", "view=map", "format=png"),
        ("right", "format=png&layer=top", 'or "all"'),
        ("right", "format=png&view=map&layer=3", "the last is 2"),
        ("right", "format=png&view=map&window=0:1,0:1", "choose other cells"),
    ]:
        refusal = requests.get(f"{url}/v1/datasets/{name}/snapshots/r1/2?{query}")
        assert refusal.status_code in (400, 422) and reason in refusal.json()["detail"], query
