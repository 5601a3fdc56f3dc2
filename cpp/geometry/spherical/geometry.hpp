// A sphere as the photon loop sees it; geometry/contract.hpp says what each member means.
#pragma once

#include <optional>
#include <sstream>

#include "geometry/contract.hpp"
#include "geometry/spherical/cloud.hpp"
#include "geometry/spherical/displacement.hpp"
#include "geometry/spherical/exact_flight.hpp"

namespace gmcrt::GMCRT_ISA::sphere {

// A flight, and where it ends.
struct Chord : Flight {
  Position end;
  Float turn, mean_mu;  // ∫ dμ, and the mean of μ
  Float push;           // ∫ k μ dℓ, if it was asked for
};

template <class MediumLanes>
class Geometry {
 public:
  using Model = Cloud;
  using Birth = Emission;
  using LocalGas = decltype(MediumLanes::gas);
  using PlannedFlight = Chord;
  using Displacement = sphere::Displacement;

  Geometry(const Cloud& cloud, const Line& line)
      : cloud_(cloud),
        line_(line),
        medium_(cloud, line),
        flowing_(cloud.medium.is_flowing()),
        own_dust_(cloud.medium.own_dust.extinction > 0),
        dusty_(own_dust_ || dust().extinction > 0),
        destroying_(cloud.medium.is_destroying()) {
    for (int lane = 0; lane < lane_count; ++lane) place(lane, 0, 0.5 * cell_at(0).span(), 1);
  }

  const LocalGas& gas() const { return medium_.gas; }
  bool flowing() const { return flowing_; }
  bool dusty() const { return dusty_; }
  bool destroying() const { return destroying_; }
  GMCRT_INLINE Float destruction() const { return medium_.destruction(); }
  const Position& position() const { return at_; }
  Ray ray(int lane, double x) const { return {cell(lane), at_.rise[lane], at_.mu[lane], x}; }
  GMCRT_INLINE Float gap_to(const Double& radius2) const { return medium_.gap_to(radius2, at_); }

  std::string describe(int lane) const {
    std::ostringstream text;
    text.precision(17);
    text << "r = " << ray(lane, 0).radius(0) << " R, mu = " << at_.mu[lane] << ", cell "
         << medium_.cell(lane);
    return text.str();
  }

  Emission emit(int lane, Random& random) {
    const Emission emission = cloud_.source.emit(cloud_.medium, line_, random);
    place_at(lane, emission.r2, emission.mu);
    note_turn(lane);
    return emission;
  }

  void place_at(int lane, double r2, double mu) {
    const int index = cloud_.medium.cell_at(r2);
    const Cell& cell = cell_at(index);
    place(lane, index, std::clamp(r2 - cell.inner * cell.inner, 0.0, cell.span()), mu);
  }

  GMCRT_INLINE void look_around() { medium_.look_around(at_); }

  // The series serves most lanes, and the exact solver the rest. `push_sample` is null, or uniform
  // numbers with which to estimate the push.
  GMCRT_INLINE Chord plan_flight(const Photons& photons, const Mask& flying,
                                 const Float* push_sample = nullptr) const {
    expect_placed(flying);
    Chord chord;
    static_cast<Flight&>(chord) = medium_.fly(photons, at_);
    if (dusty_) chord.exact |= dust_depth(chord) >= narrow(photons.dust_tau);
    chord.keep_only(flying);
    Float exact_push = 0.f;
    if (any(chord.exact)) {
      // Through copies, so that the common case can stay in registers.
      Flight solved = chord;
      Float pushes = 0.f;
      solve_exactly(photons, push_sample, solved, pushes);
      static_cast<Flight&>(chord) = solved, exact_push = pushes;
    }
    if (dusty_) chord.dust_tau = dust_depth(chord);
    follow(chord);
    if (push_sample) {
      chord.push = select(chord.exact, exact_push, series_push(chord));
      if (has_own_dust()) chord.push += own_dust_push(Float(chord.length), *push_sample);
    }
    return chord;
  }

  GMCRT_INLINE PathSample point_along(const Float& s, const Float& x) const {
    const Float z = at_.r * at_.mu, change = s * fma(2.f, z, s), r2 = fma(at_.r, at_.r, change);
    if (!flowing_) return {r2, z + s, x};
    const Float r = radius_of(r2), mu = (z + s) / r;
    return {r2, z + s, x - medium_.redshift_over(s, change / (r + at_.r), mu, mu - at_.mu)};
  }

  GMCRT_INLINE void move(const Chord& chord) { at_ = chord.end; }

  template <class Leave>
  GMCRT_INLINE void cross(const Mask& lanes, Photons& photons, const Leave& leave) {
    for_lanes(lanes, [&](int lane) {
      if (const auto escape = cross_edge(lane, photons)) leave(lane, *escape);
    });
  }

  // Flights take a cell's own dust to be everywhere at its thickest. Where it is thinner, the rest
  // of those meetings are with nothing.
  const Dust* dust_met(int lane, Random& random) const {
    if (!has_own_dust()) return &dust();
    const Cell& here = cell(lane);
    const double height = ray(lane, 0).height(0);
    const double following = dust().extinction * here.density_at(height);
    const double drawn = random.uniform() * (following + here.most_dust());
    if (drawn < following) return &dust();
    return drawn < following + here.dust_at(height) ? &cloud_.medium.own_dust : nullptr;
  }

  GMCRT_INLINE void turn(const Mask& which, const Deflection& by) {
    const Float& mu = at_.mu;
    const Float sideways = sqrt(fma(mu, -mu, 1.f)) * by.sine;
    const Float turned = fma(sideways, azimuth_cosine(by.azimuth), mu * by.cosine);
    at_.mu = select(which, clamp(turned, -1.f, 1.f), mu);
    note_turn(which);
  }

  void turn(int lane, double cosine, Random& random) {
    GMCRT_EXPECT(std::abs(cosine) <= 1);
    const double mu = at_.mu[lane];
    const double sines = std::sqrt(std::fmax(0, (1 - mu * mu) * (1 - cosine * cosine)));
    const double turned = mu * cosine + sines * std::cos(pi * random.uniform());
    at_.mu.set(lane, float(std::clamp(turned, -1.0, 1.0)));
    note_turn(lane);
  }

  GMCRT_INLINE Float depth_of_surroundings() const {
    const RadialGas here = medium_.around(at_);
    return opacity(here) * min(here.scale, min(here.inner_wall, here.outer_wall));
  }

  // `fence` is how far outwards the tallies let a jump go.
  GMCRT_INLINE Surroundings surroundings(const Float& fence = HUGE_VALF) {
    here_ = medium_.around(at_);
    here_.outer_wall = min(here_.outer_wall, fence);
    Float absorption = float(dust().absorption()) * here_.density;
    Float transport = float(dust().transport()) * here_.density, destruction = 0.f;
    if (GMCRT_SELDOM(has_own_dust() || destroying_)) {
      const RadialSinks sinks = medium_.sinks();
      absorption = fma(float(cloud_.medium.own_dust.absorption()), sinks.dust, absorption);
      transport = fma(float(cloud_.medium.own_dust.transport()), sinks.dust, transport);
      destruction = sinks.destruction, here_.scale = min(here_.scale, sinks.scale);
    }
    // The radius is a scale of the light, since the force goes as ∫ dℓ/r. It also bends a gradient
    // of the gas, which makes their geometric mean one too.
    const Source& source = cloud_.source;
    Float scale =
        min(centre_scale * at_.r, max(abs(at_.r - float(source.sharp_edge)), float(source.blur)));
    if constexpr (!MediumLanes::is_uniform) {
      scale = min(scale, min(here_.scale, sqrt(here_.scale * at_.r)));
    }
    return {opacity(here_),
            absorption,
            transport,
            here_.redshift,
            here_.shear,
            here_.width_slope,
            fma(here_.width_slope, 2.f / at_.r, here_.width_curvature),
            min(here_.inner_wall, here_.outer_wall),
            scale,
            flowing_,
            dusty_,
            destruction,
            destroying_};
  }

  // From the last surroundings. A jump may cross the edges of cells, where the gas is continuous.
  GMCRT_INLINE Displacement move(const Jump& jump, const Mask& taken, const JumpDraws& draws) {
    expect_placed(taken);
    const Displacement d = displace<MediumLanes::is_uniform, LocalGas::is_graded>(
        jump, where(taken, 1.f / opacity(here_)), at_, here_, draws);
    at_.rise += widen(where(taken, d.r2_change));
    at_.r = radius_of(medium_.r2(at_.rise));
    at_.mu = select(taken, d.mu_end, at_.mu);
    note_turn(taken);
    for_lanes(taken & medium_.left_cell(at_), [&](int lane) { find_cell(lane); });
    return d;
  }

 private:
  const Dust& dust() const { return cloud_.medium.dust; }
  bool has_own_dust() const { return !MediumLanes::is_uniform && GMCRT_SELDOM(own_dust_); }
  const Cell& cell_at(int index) const {
    GMCRT_EXPECT(std::size_t(index) < cloud_.medium.cells.size());
    return cloud_.medium.cells[index];
  }
  const Cell& cell(int lane) const { return cell_at(medium_.cell(lane)); }

  // Steps are rounded to floats, so a photon may overshoot its cell by a little.
  GMCRT_INLINE void expect_placed(const Mask& lanes) const {
    GMCRT_EXPECT_LANES(lanes, std::abs(at_.mu[lane]) <= 1);
    GMCRT_EXPECT_LANES(lanes, std::abs(at_.rise[lane] / cell(lane).span() - 0.5) < 0.5001);
  }

  GMCRT_INLINE Float opacity(const RadialGas& here) const {
    return gas().local(float(cloud_.medium.opacity) * here.density);
  }

  GMCRT_INLINE Float dust_depth(const Flight& flight) const {
    const Float following = float(dust().extinction) * flight.column;
    return has_own_dust() ? fma(medium_.most_dust(), flight.length, following) : following;
  }

  // An unbiased estimate, from one point of the flight.
  [[gnu::noinline]] Float own_dust_push(const Float& length, const Float& fraction) const {
    const Float s = fraction * length, z = at_.r * at_.mu, change = s * fma(2.f, z, s);
    const Float r = radius_of(fma(at_.r, at_.r, change));
    return float(cloud_.medium.own_dust.transport()) * medium_.dust_at(change / (r + at_.r)) *
           length * clamp((z + s) / r, -1.f, 1.f);
  }

  // Puts a photon that has reached an edge of its cell into the next one, unless it escapes.
  [[gnu::noinline]] std::optional<Escape> cross_edge(int lane, Photons& photons) {
    const int from = medium_.cell(lane);
    const Cell& left = cell_at(from);
    const bool outwards = from == 0 || at_.rise[lane] > 0.5 * left.span();
    // At a tangent, rounding must not leave the photon heading back.
    const double mu = outwards ? std::max(at_.mu[lane], 0.f) : std::min(at_.mu[lane], -1e-7f);
    const double x = double(photons.x[lane]) + photons.x_lag[lane];
    const double speed = left.velocity_at(outwards ? left.thickness() : 0);
    const int to = from + (outwards ? 1 : -1);
    if (to == int(cloud_.medium.cells.size())) {
      const double cosine = finer_cosine(lane, mu);
      return Escape{cosine, x, x + speed * cosine};
    }
    const Cell& next = cell_at(to);
    place(lane, to, outwards ? 0 : next.span(), mu);
    photons.set_frequency(lane,
                          x + (speed - next.velocity_at(outwards ? 0 : next.thickness())) * mu);
    return std::nullopt;
  }

  // Near 1 a float is too coarse for the impact parameter, which the ray has kept since it turned.
  double finer_cosine(int lane, double mu) const {
    const double r = turned_r_[lane], turned = turned_mu_[lane];
    return mu < 0.99 ? mu : std::sqrt(1 - r * r * (1 - turned * turned));
  }
  void note_turn(int lane) { turned_r_.set(lane, at_.r[lane]), turned_mu_.set(lane, at_.mu[lane]); }
  GMCRT_INLINE void note_turn(const Mask& which) {
    turned_r_ = select(which, at_.r, turned_r_), turned_mu_ = select(which, at_.mu, turned_mu_);
  }

  // The radius must round as it does on the lanes, where a flight of no length recomputes it.
  [[gnu::noinline]] void place(int lane, int index, double rise, double mu) {
    const double inner = cell_at(index).inner;
    medium_.enter(lane, index);
    at_.rise.set(lane, rise);
    at_.r.set(lane, std::sqrt(std::max(float(inner * inner + rise), float(smallest_r2))));
    at_.mu.set(lane, float(mu));
  }

  [[gnu::noinline]] void find_cell(int lane) {
    place_at(lane, cell(lane).inner * cell(lane).inner + at_.rise[lane], at_.mu[lane]);
  }

  [[gnu::noinline]] void solve_exactly(const Photons& photons, const Float* push_sample,
                                       Flight& flight, Float& push) const {
    for_lanes(flight.exact, [&](int lane) {
      const Ray line = ray(lane, photons.x[lane]);
      const ExactFlight exact(cloud_.medium, line_, line, photons.tau[lane],
                              std::max(0.0, photons.dust_tau[lane]));
      flight.length.set(lane, float(exact.length));
      flight.tau.set(lane, float(exact.tau));
      flight.column.set(lane, float(exact.column));
      set_flag(flight.meets_atom, lane, exact.end == ExactFlight::End::atom);
      set_flag(flight.meets_edge, lane, exact.end == ExactFlight::End::cell_edge);
      set_flag(flight.meets_dust, lane, exact.end == ExactFlight::End::dust);
      if (push_sample) push.set(lane, float(exact.push(line, dust(), (*push_sample)[lane])));
    });
  }

  GMCRT_INLINE void follow(Chord& chord) const {
    const Float &r = at_.r, &mu = at_.mu, &length = chord.length;
    const Float z_sum = fma(2.f, r * mu, length);
    chord.end.rise = at_.rise + widen(length * z_sum);
    const Float r_end = chord.end.r = radius_of(medium_.r2(chord.end.rise));
    const Float r_sum = r + r_end, inverse = 1.f / (r_sum * r_end);
    chord.mean_mu = z_sum * r_end * inverse;
    // The plain difference of the two cosines would round to zero in the core.
    chord.turn = clamp(length * fma(mu, -chord.mean_mu, 1.f) * (r_sum * inverse), 0.f, 1.f - mu);
    chord.end.mu = min(mu + chord.turn, 1.f);
    chord.redshift =
        medium_.redshift_over(length, length * chord.mean_mu, chord.end.mu, chord.turn);
  }

  // With k and μ both changing along the flight.
  GMCRT_INLINE Float series_push(const Chord& chord) const {
    const Float depth = fma(float(dust().transport()), chord.column, chord.tau);
    return fma(depth, chord.mean_mu, chord.tau * chord.opacity_change * chord.turn * (1.f / 12));
  }

  const Cloud& cloud_;
  const Line& line_;
  MediumLanes medium_;
  const bool flowing_, own_dust_, dusty_, destroying_;
  Position at_;
  Float turned_r_ = 0.f, turned_mu_ = 1.f;
  RadialGas here_;
};

}  // namespace gmcrt::GMCRT_ISA::sphere
