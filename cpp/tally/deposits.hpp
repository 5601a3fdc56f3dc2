// Sparse tallies, which have too many bins for a batch to hold them all.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

namespace gmcrt {

// A row of values for each photon and each bin that it touched.
struct Deposits {
  std::vector<std::uint32_t> bins;
  std::vector<float> values;
};

// Adds the rows, and their squares, to totals shaped (bin, 2, width). Callers that share the
// totals, in any threads or processes, must share the locks, which start as zeros.
void add_deposits(double* totals, int width, std::uint8_t* locks, std::size_t lock_count,
                  const std::uint32_t* bins, const float* values, std::size_t rows);

// What one photon has left in each bin. An error needs those sums whole, to square them.
template <class Number, int width>
class PhotonBins {
 public:
  using Row = std::array<Number, width>;

  // The reference holds until the next call.
  Row& operator[](std::uint32_t bin) {
    std::uint32_t slot = find(bin);
    if (table_[slot].bin != bin) {
      if (2 * rows_.size() >= table_.size()) grow(), slot = find(bin);
      table_[slot] = {bin, std::uint32_t(rows_.size())};
      slots_.push_back(slot);
      rows_.emplace_back();
    }
    return rows_[table_[slot].row];
  }

  void prefetch(std::uint32_t bin) const { __builtin_prefetch(&table_[first_slot(bin)]); }

  // Calls visit(bin, row) for each bin touched, and forgets them.
  template <class Visit>
  void take(const Visit& visit) {
    for (std::size_t i = 0; i < rows_.size(); ++i) {
      visit(table_[slots_[i]].bin, rows_[i]);
      table_[slots_[i]] = {};
    }
    rows_.clear(), slots_.clear();
  }

  void move_to(Deposits& deposits) {
    take([&](std::uint32_t bin, const Row& row) {
      deposits.bins.push_back(bin);
      deposits.values.insert(deposits.values.end(), row.begin(), row.end());
    });
  }

 private:
  static constexpr std::uint32_t unused = UINT32_MAX;
  struct Entry {
    std::uint32_t bin = unused, row = 0;
  };

  // Fibonacci hashing.
  std::uint32_t first_slot(std::uint32_t bin) const { return bin * 0x9e3779b9u >> shift_; }

  // The bin's slot, or the free one that it would take.
  std::uint32_t find(std::uint32_t bin) const {
    std::uint32_t slot = first_slot(bin);
    while (table_[slot].bin != bin && table_[slot].bin != unused) {
      slot = (slot + 1) & (UINT32_MAX >> shift_);
    }
    return slot;
  }

  [[gnu::noinline]] void grow() {
    std::vector<Entry> old(2 * table_.size());
    old.swap(table_), --shift_;
    for (std::uint32_t& slot : slots_) {
      const Entry entry = old[slot];
      table_[slot = find(entry.bin)] = entry;
    }
  }

  int shift_ = 32 - 6;
  std::vector<Entry> table_ = std::vector<Entry>(1 << 6);
  std::vector<std::uint32_t> slots_;
  std::vector<Row> rows_;
};

}  // namespace gmcrt
