// Annealing on the inputs of a circuit, where no other constraint binds them.
#include "model/circuit.hpp"
#include "search/points/walk.hpp"

namespace spherebound {
namespace {

// The temperature falls between these shares of the mean change by a flip at a random point.
constexpr double kCircuitHot = 0.5;
constexpr double kCircuitCold = 0.02;

class CircuitWalk final : public Walk {
 public:
  CircuitWalk(const Ground& ground, std::shared_ptr<const Circuit> circuit)
      : ground_(ground), circuit_(std::move(circuit)), state_(*circuit_) {}

  void start(Random& random) override {
    best_.assign(ground_.q.order, 1);
    for (int i = 0; i + 1 < ground_.q.order; ++i) best_[i] = random.below(2) == 0 ? 1 : -1;
    state_.start(best_);
    best_value_ = -kInfinity;
    scale_ = 0;
    for (int i = 0; i < circuit_->inputs(); ++i) scale_ += std::abs(flip(i)) / circuit_->inputs();
    best_ = state_.x();
  }

  void sweep(const Context&, double progress, Random& random) override {
    const double temperature =
        scale_ * kCircuitHot * std::pow(kCircuitCold / kCircuitHot, progress);
    for (int i = 0; i < circuit_->inputs(); ++i) {
      const double gain = flip(i);
      if (gain < 0 && std::abs(random.symmetric()) >= std::exp(gain / temperature)) flip(i);
    }
    if (state_.value() > best_value_) best_value_ = state_.value(), best_ = state_.x();
  }

  bool finish(const Context&, Random&) override {
    ground_.offer(best_);
    return false;
  }

 private:
  double flip(int input) {
    const double before = state_.value();
    state_.flip(input);
    return state_.value() - before;
  }

  const Ground& ground_;
  const std::shared_ptr<const Circuit> circuit_;
  Circuit::State state_;
  double scale_ = 0;
  Spins best_;
  double best_value_ = 0;
};

}  // namespace

extern const WalkKind kCircuitWalk{
    "annealing of inputs",
    [](const Ground& ground) {
      const std::optional<Circuit> circuit = Circuit::find(ground.model, ground.q);
      return circuit && circuit->open_rows().empty();
    },
    [](const Context&, const Ground& ground) -> WalkKind::Factory {
      return [&ground,
              circuit = std::make_shared<const Circuit>(*Circuit::find(ground.model, ground.q))] {
        return std::make_unique<CircuitWalk>(ground, circuit);
      };
    }};

}  // namespace spherebound
