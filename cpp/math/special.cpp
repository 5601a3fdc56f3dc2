#include "math/special.hpp"

#include <array>
#include <cmath>
#include <cstddef>

#include "math/constants.hpp"

namespace gmcrt {
namespace {

constexpr int nodes_per_unit = 16, taylor_terms = 13;
constexpr int asymptotic_from = 8;
using Taylor = std::array<double, taylor_terms>;

Derivatives evaluate(const Taylor& c, double t) {
  double value = 0, first = 0, half_second = 0;
  for (int n = taylor_terms - 1; n >= 0; --n) {
    half_second = half_second * t + first;
    first = first * t + value;
    value = value * t + c[n];
  }
  return {value, first, 2 * half_second};
}

// Taylor series from F' = 1 - 2xF, which is stable when stepped outwards from F(0) = 0.
auto dawson_series() {
  std::array<Taylor, asymptotic_from * nodes_per_unit + 1> table{};
  double value = 0;
  for (std::size_t node = 0; node < table.size(); ++node) {
    const double x = double(node) / nodes_per_unit;
    Taylor& c = table[node];
    c[0] = value;
    c[1] = 1 - 2 * x * value;
    for (int n = 2; n < taylor_terms; ++n) c[n] = -2 * (x * c[n - 1] + c[n - 2]) / n;
    value = evaluate(c, 1.0 / nodes_per_unit).value;
  }
  return table;
}

// F = Σ (2n - 1)!! / (2x (2x²)ⁿ), differentiated term by term.
Derivatives dawson_asymptotic(double x) {
  const double inverse = 1 / x, ratio = 0.5 * inverse * inverse;
  Derivatives sum{0, 0, 0};
  double term = 1;
  for (int odd = 1; term > 1e-18; odd += 2) {
    sum.value += term;
    sum.first += term * odd;
    sum.second += term * odd * (odd + 1);
    term *= odd * ratio;
  }
  return {0.5 * inverse * sum.value, -ratio * sum.first, ratio * inverse * sum.second};
}

template <std::size_t size>
double horner(const double (&c)[size], double z) {
  double sum = 0;
  for (std::size_t n = size; n-- > 0;) sum = sum * z + c[n];
  return sum;
}

constexpr double inner_numerator[] = {0,
                                      0.56418958354775629,
                                      0.085729533651389712,
                                      0.022086832488217919,
                                      0.0017036307776357589,
                                      0.00018771767997732845,
                                      8.5231641525552708e-6,
                                      5.0427978836558623e-7,
                                      1.3331831289246041e-8,
                                      4.1502346771379203e-10,
                                      5.1601562894552471e-12,
                                      5.7441158232281185e-14};
constexpr double inner_denominator[] = {1,
                                        0.48528497539007305,
                                        0.11202066087251571,
                                        0.016271004013903894,
                                        0.0016562768063564546,
                                        0.00012438873114514399,
                                        7.0533651782670942e-6,
                                        3.0296362830876420e-7,
                                        9.6956364133569300e-9,
                                        2.2108600436326525e-10,
                                        3.2481690234488706e-12,
                                        2.3420543014955824e-14};
constexpr double middle_numerator[] = {
    -0.042894679076630557,  0.22824496819198929,    0.025188478146879472,  -0.073680556438870441,
    0.015478791578754775,   0.03578546465825914,    -0.027136284977882523, 0.00988058128216986,
    -0.0018266571476397632, 0.00015895087049937769, 2.2012003108278176e-6};
constexpr double middle_denominator[] = {1,
                                         -1.4228913485269134,
                                         1.422586587092723,
                                         -0.90352979918845972,
                                         0.40905729430981564,
                                         -0.11897768600690815,
                                         0.020260960808591361,
                                         -0.00051357699758117836,
                                         -0.00042088721875418447,
                                         0.000070884265471591177,
                                         4.4276369978816760e-7};
constexpr double outer_numerator[] = {0.43682128011845283,
                                      1.1350393218808412,
                                      -2.6886477055342774,
                                      0.38197597791453486,
                                      0.50175054988846498,
                                      -0.038945006088876756,
                                      -0.01960980532428994,
                                      -0.0012352801187522119,
                                      -0.000021929464819640861,
                                      -8.9740333784715440e-8,
                                      0};
constexpr double outer_denominator[] = {1,
                                        -1.4655446738737176,
                                        -1.4032687362246785,
                                        0.88017831100711925,
                                        0.20315464152004808,
                                        -0.050541821629539143,
                                        -0.010129700645083951,
                                        -0.00047171453699007742,
                                        -6.5774668524211879e-6,
                                        -2.0308831722073883e-8,
                                        3.0992253950009977e-12};
constexpr double asymptotic[] = {0.55389595193643551,  -0.14104739588693907, -0.1057855469152043,
                                 -0.17630924485867384, -0.46281176775401883, -1.6661223639144678,
                                 -7.6363941679413107};

}  // namespace

Derivatives dawson(double x) {
  if (!(std::abs(x) < asymptotic_from)) return dawson_asymptotic(x);
  static const auto series = dawson_series();
  const int node = int(std::abs(x) * nodes_per_unit + 0.5);
  const Derivatives d = evaluate(series[node], std::abs(x) - double(node) / nodes_per_unit);
  return x < 0 ? Derivatives{-d.value, d.first, -d.second} : d;
}

double scaled_hypergeometric(double x) {
  x = std::abs(x);
  if (x < 2.14) return horner(inner_numerator, x * x) / horner(inner_denominator, x * x);
  if (x < 5.15) return horner(middle_numerator, x) / horner(middle_denominator, x);
  if (x < 20) return horner(outer_numerator, x) / horner(outer_denominator, x);
  // The paper's further term in exp(-x²) is below 1e-170 here.
  return std::log(x) / sqrt_pi + horner(asymptotic, 1 / (x * x));
}

}  // namespace gmcrt
