#include "task/statistics.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace spherebound {
namespace {

thread_local Tally* innermost_tally = nullptr;

}  // namespace

void Statistics::add(std::string_view kind, std::string_view name, std::int64_t calls,
                     double seconds, double gain) {
  const std::lock_guard lock(mutex_);
  auto row = std::ranges::find_if(
      rows_, [&](const Row& each) { return each.name == name && each.kind == kind; });
  if (row == rows_.end()) row = rows_.insert(row, {std::string(kind), std::string(name)});
  row->calls += calls;
  row->seconds += seconds;
  row->gain += gain;
}

std::vector<Statistics::Row> Statistics::rows() const {
  const std::lock_guard lock(mutex_);
  return rows_;
}

Tally::Tally(Statistics* statistics, const char* kind, const char* name)
    : statistics_(statistics),
      outer_(std::exchange(innermost_tally, this)),
      kind_(kind),
      name_(name) {
  if (statistics_ != nullptr) began_ = Clock::now();
}

Tally::Tally(const char* kind, const char* name)
    : Tally(innermost_tally != nullptr ? innermost_tally->statistics_ : nullptr, kind, name) {}

Tally::~Tally() {
  innermost_tally = outer_;
  if (statistics_ == nullptr) return;
  const double seconds = std::chrono::duration<double>(Clock::now() - began_).count();
  if (outer_ != nullptr) outer_->inner_seconds_ += seconds;
  statistics_->add(kind_, name_, 1, std::max(seconds - inner_seconds_, 0.0), gain_);
}

void Tally::gain(double amount) {
  if (innermost_tally != nullptr && amount > 0 && std::isfinite(amount))
    innermost_tally->gain_ += amount;
}

}  // namespace spherebound
