// Batches of photon ids. Lanes take photons across batch borders, and a batch's sums leave only
// when its last photon has ended, so that stopping never counts a part of one.
#pragma once

#include <deque>
#include <list>
#include <utility>

#include "tally/sums.hpp"

namespace gmcrt {

struct Batch {
  Batch(std::uint64_t first, std::uint64_t count, const Layout& layout)
      : first(first), count(count), sums(layout) {}

  std::uint64_t first, count, started = 0, ended = 0;
  Sums sums;
};

using BatchList = std::list<Batch>;

struct Ticket {
  std::uint64_t id;
  BatchList::iterator batch;
};

class BatchQueue {
 public:
  void submit(std::uint64_t first, std::uint64_t count) {
    if (count == 0) return;
    waiting_.emplace_back(first, count);
    queued_ += count;
  }

  Ticket start_photon(const Layout& layout) {
    GMCRT_EXPECT(queued_ > 0);
    if (open_.empty() || open_.back().started == open_.back().count) {
      open_.emplace_back(waiting_.front().first, waiting_.front().second, layout);
      waiting_.pop_front();
    }
    --queued_, ++in_flight_;
    return {open_.back().first + open_.back().started++, std::prev(open_.end())};
  }

  void end_photon(const Ticket& ticket) {
    GMCRT_EXPECT(ticket.batch->ended < ticket.batch->started);
    --in_flight_, ++finished_;
    if (++ticket.batch->ended == ticket.batch->count)
      done_.splice(done_.end(), open_, ticket.batch);
  }

  BatchList take_done() { return std::exchange(done_, {}); }

  std::uint64_t queued() const { return queued_; }
  std::uint64_t in_flight() const { return in_flight_; }
  std::uint64_t finished() const { return finished_; }

 private:
  std::deque<std::pair<std::uint64_t, std::uint64_t>> waiting_;
  BatchList open_, done_;
  std::uint64_t queued_ = 0, in_flight_ = 0, finished_ = 0;
};

}  // namespace gmcrt
