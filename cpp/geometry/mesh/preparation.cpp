#include "geometry/mesh/preparation.hpp"

#include <vector>

#include "geometry/mesh/reconstruction.hpp"
#include "geometry/mesh/room.hpp"

namespace gmcrt::mesh {
namespace {

// An octree with its leaves numbered as `for_leaves` meets them, so that neighbours in space are
// mostly neighbours in memory. No result of the passes depends on the numbering.
class Renumbered {
 public:
  Renumbered(const Tree& tree, Pacer& pacer) : tree_(tree), pacer_(pacer) {
    const std::size_t leaves = tree.leaves;
    const std::size_t roots = tree.root_shape[0] * tree.root_shape[1] * tree.root_shape[2];
    nodes_.assign(tree.nodes, tree.nodes + leaves + (leaves - roots) / 7);
    original_.reserve(leaves), corners_.reserve(3 * leaves), levels_.reserve(leaves);
    for (std::size_t root = 0; root < roots; ++root) renumber(root, 0);
    tree.for_leaves(false, [&](const Node& cell) {
      pacer.step();
      for (const std::int32_t low : cell.low) corners_.push_back(low);
    });
    tree_.nodes = nodes_.data(), tree_.corners = corners_.data();
    tree_.leaf_levels = levels_.data();
  }

  const Tree& tree() const { return tree_; }

  // Moves each leaf's `count` records to its new number, or back. It follows the cycles of the
  // permutation, since a copy would double the largest array of the set-up.
  void move(Record* records, std::size_t count, bool back) const {
    std::vector<bool> placed(original_.size());
    for (std::size_t start = 0; start < original_.size(); ++start) {
      pacer_.step();
      if (placed[start]) continue;
      for (std::size_t last = start, next; (next = original_[last]) != start; last = next) {
        pacer_.step();
        Record* const carried = records + count * (back ? start : last);
        std::swap_ranges(carried, carried + count, records + count * next);
        placed[next] = true;
      }
    }
  }

 private:
  void renumber(std::size_t position, std::uint8_t level) {
    const std::int32_t index = nodes_[position];
    if (index < 0) {
      for (int child = 0; child < 8; ++child) renumber(~index + child, level + 1);
      return;
    }
    pacer_.step();
    nodes_[position] = std::int32_t(original_.size());
    original_.push_back(index), levels_.push_back(level);
  }

  Tree tree_;
  Pacer& pacer_;
  std::vector<std::int32_t> nodes_, corners_, original_;
  std::vector<std::uint8_t> levels_;
};

void fill_records(const Medium& medium, Record* records, bool linear, Pacer& pacer) {
  if (linear) reconstruct(medium, records, pacer);
  fill_cover(medium, records, pacer);
  fill_clearance(medium, records, pacer);
}

}  // namespace

void prepare(const Medium& medium, Record* records, bool linear, Pacer& pacer) {
  if (!medium.tree.nodes) return fill_records(medium, records, linear, pacer);
  const Renumbered leaves(medium.tree, pacer);
  leaves.move(records, medium.fields.count, false);
  fill_records({leaves.tree(), medium.fields, records, medium.dust}, records, linear, pacer);
  leaves.move(records, medium.fields.count, true);
}

}  // namespace gmcrt::mesh
