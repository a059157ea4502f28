// Lends the core a linear solver that lives in Python, as `Session` in _search/highs.py.
#include "bindings.hpp"
#include "linalg/rounding.hpp"

namespace spherebound::bindings {
namespace {

template <class T>
Array<T> copy_of(std::span<const T> values) {
  return copy_to_array({std::ssize(values)}, values.data());
}

// Python writes its answers into arrays, since only `ask` calls it safely.
class PythonLp final : public Lp {
 public:
  explicit PythonLp(py::object session) : session_(std::move(session)) {}

  ~PythonLp() override {
    const WithGil gil;
    session_ = {};
  }

  void extend(std::span<const double> costs, const Rows& rows) override {
    const WithGil gil;
    ask(session_.attr("extend"),
        py::make_tuple(copy_of(costs), copy_of(rows.starts), copy_of(rows.columns),
                       copy_of(rows.values), copy_of(rows.lower), copy_of(rows.upper)));
  }

  Outcome solve(const Box& box, double seconds, std::span<double> x, std::span<double> z) override {
    return call("solve", box, seconds, x, z);
  }

  Outcome find_point(const Box& box, double seconds, std::span<double> x) override {
    return call("find_point", box, seconds, x, {});
  }

 private:
  Outcome call(const char* method, const Box& box, double seconds, std::span<double> x,
               std::span<double> z) {
    const FloatMode mode(FloatMode::kKeep);
    const WithGil gil;
    constexpr int kFailed = static_cast<int>(Outcome::kFailed);
    const Array<double> own_x = copy_of<double>(x), own_z = copy_of<double>(z);
    const Array<int> outcome = copy_to_array({1}, &kFailed);
    ask(session_.attr("answer"), py::make_tuple(method, copy_of(box.lower), copy_of(box.upper),
                                                seconds, own_x, own_z, outcome));
    std::copy_n(own_x.data(), x.size(), x.data());
    std::copy_n(own_z.data(), z.size(), z.data());
    return static_cast<Outcome>(std::clamp(*outcome.data(), 0, kFailed));
  }

  py::object session_;
};

}  // namespace

LpSolver to_lp_solver(py::handle open) {
  if (open.is_none()) return nullptr;
  return [open]() -> std::unique_ptr<Lp> {
    const FloatMode mode(FloatMode::kKeep);
    const WithGil gil;
    const py::list sessions;
    ask(open, py::make_tuple(sessions));
    return sessions.empty() ? nullptr : std::make_unique<PythonLp>(sessions[0]);
  };
}

}  // namespace spherebound::bindings
