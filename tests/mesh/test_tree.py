import h5py
import numpy as np
import pytest

from gmcrt import InputError
from gmcrt.mesh import Mesh, Tree
from support.meshes import CHILDREN, random_leaves

SIZE = (6.0, 4.0, 10.0)


def tree_of(position, width, size=SIZE, **options):
    return Mesh.from_leaves(size, position, width, density=1, **options).tree


def test_leaves_keep_their_order_on_a_root_grid_of_any_shape():
    position, width = random_leaves()
    tree = tree_of(position, width[:, 0])
    assert (tree.root_shape, tree.levels, tree.shape) == ((3, 2, 5), 3, (len(position),))
    np.testing.assert_allclose(tree.centres(), position, atol=1e-14)
    np.testing.assert_array_equal(tree.widths(), width)
    np.testing.assert_array_equal(tree.volumes(), width.prod(axis=1))


def test_cells_need_not_be_cubes():
    position, width = random_leaves(size=(1.0, 7.0, 0.3))
    tree = tree_of(position, width, (1.0, 7.0, 0.3))
    np.testing.assert_allclose(tree.centres(), position, atol=1e-14)
    with pytest.raises(InputError, match=r"need a width of shape \(leaves, 3\)"):
        tree_of(position, width[:, 0], (1.0, 7.0, 0.3))


def test_nodes_lead_from_the_roots_to_every_leaf():
    position, width = random_leaves()
    tree = tree_of(position, width)
    found = {}

    def descend(node, centre, side):
        entry = int(tree.nodes[node])
        if entry >= 0:
            found[entry] = centre
            return
        assert ~entry > node
        for child, offset in enumerate(CHILDREN):
            descend(~entry + child, centre + offset * side, side / 2)

    for node, centre in enumerate(Tree(SIZE, (3, 2, 5)).centres().reshape(-1, 3)):
        descend(node, centre, 2.0)
    np.testing.assert_allclose([found[i] for i in range(len(position))], position, atol=1e-14)


@pytest.mark.parametrize("tree", [Tree(SIZE, (3, 1, 7)), tree_of(*random_leaves())])
def test_locate(tree):
    centres, widths = tree.centres().reshape(-1, 3), tree.widths().reshape(-1, 3)
    within = np.random.default_rng(0).uniform(-0.499, 0.499, centres.shape)
    np.testing.assert_array_equal(tree.locate(centres + within * widths), np.arange(tree.cells))
    corners = tree.locate([[-3, -2, -5], [3, 2, 5], [3.001, 0, 0], [np.nan, 0, 0]])
    np.testing.assert_array_equal(corners[2:], -1)
    np.testing.assert_allclose(centres[corners[0]] - widths[corners[0]] / 2, [-3, -2, -5])
    np.testing.assert_allclose(centres[corners[1]] + widths[corners[1]] / 2, [3, 2, 5])


@pytest.mark.parametrize("tree", [Tree(SIZE, (3, 1, 7)), tree_of(*random_leaves())])
def test_write_and_read(tree, tmp_path):
    with h5py.File(tmp_path / "tree.h5", "w") as file:
        tree.write(file)
        again = Tree.read(file)
    assert again == tree != Tree(SIZE, (3, 2, 5))
    np.testing.assert_array_equal(again.nodes, tree.nodes)


def test_rounded_positions_and_another_centre_give_the_same_tree():
    position, width = random_leaves(size=(6e21, 4e21, 1e22))
    tree = tree_of(position, width, (6e21, 4e21, 1e22))
    centre = np.array([3e21, 2e21, 5e21])
    single = (position + centre).astype(np.float32), width.astype(np.float32)
    assert tree_of(*single, tree.size, centre=centre) == tree
    with pytest.raises(InputError, match=r"in leaf \d+, outside the box .* give its centre"):
        tree_of(*single, tree.size)


def test_thirty_levels_and_no_more():
    def nested(levels):
        sides = 0.5 ** np.arange(levels)
        position = [-0.5 + side * (0.5 + c) for side in sides for c in CHILDREN[1:]]
        position.append(np.full(3, -0.5 + sides[-1] / 4))
        return np.array(position), np.r_[np.repeat(sides / 2, 7), sides[-1] / 2]

    tree = tree_of(*nested(30), size=1)
    np.testing.assert_array_equal(tree.locate(nested(30)[0]), np.arange(tree.cells))
    with pytest.raises(InputError, match="smaller box or fewer levels"):
        tree_of(*nested(31), size=1)


def test_a_missing_leaf_is_placed():
    position, width = random_leaves()
    for i in (width[:, 0].argmin(), width[:, 0].argmax()):
        place = ", ".join(f"{x:.6g}" for x in position[i])
        with pytest.raises(InputError, match=rf"none covers the cell with position \[{place}\]"):
            tree_of(np.delete(position, i, 0), np.delete(width, i, 0))
    with pytest.raises(InputError, match="leaves are missing: it takes 1,000,000,000"):
        tree_of([[0.5, 0.5, 0.5]], 1, size=1000)


def test_overlapping_leaves_are_named():
    position, width = random_leaves()
    n, i = len(position), width[:, 0].argmax()
    with pytest.raises(InputError, match=f"leaves 5 and {n} overlap: both have"):
        tree_of(np.r_[position, position[5:6]], np.r_[width, width[5:6]])
    with pytest.raises(InputError, match=f"leaves {i} and {n} overlap.*not refined"):
        tree_of(np.r_[position, [position[i] + width[i] / 4]], np.r_[width, [width[i] / 2]])


@pytest.mark.parametrize(
    ("which", "change", "message"),
    [
        (0, lambda x: x + 0.04, r"position is .* in leaf 9, which is 0\.\d+ widths from"),
        (0, lambda x: np.nan, "position is .* in leaf 9, and must be finite"),
        (1, lambda x: x / 3, "width is .* in leaf 9, .* over a power of 2"),
        (1, lambda x: 0, "width is 0 in leaf 9"),
        (1, lambda x: np.inf, "width is inf in leaf 9"),
    ],
)
def test_a_bad_leaf_is_named(which, change, message):
    leaves = random_leaves()
    leaves[which][9] = change(leaves[which][9])
    with pytest.raises(InputError, match=message):
        tree_of(*leaves)


def test_wrong_shapes():
    position, width = random_leaves()
    with pytest.raises(InputError, match=r"position must have shape .* transpose"):
        tree_of(position.T, width)
    with pytest.raises(InputError, match="width has shape"):
        tree_of(position, width[1:])
    with pytest.raises(InputError, match=rf"temperature has shape \(4,\).*\({len(width)},\)"):
        tree_of(position, width, temperature=np.ones(4))


def test_three_sides_serve_for_every_leaf():
    tree = tree_of([[-1.5, 0, 0], [1.5, 0, 0]], [3, 4, 10])
    assert (tree.root_shape, tree.levels) == ((2, 1, 1), 0)
