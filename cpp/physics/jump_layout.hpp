// The layout of the first-passage tables, which gmcrt.jumps computes. Lengths are line-centre
// optical depths, and all positions count records.
//
// A gas has a ladder of `rungs` records. Rung i serves a squared reach from 2^(i/2) on (1.5 times
// the power of two below, for odd i) and holds
//   {largest |x| that may enter, its reciprocal, position of the first row, 0}.
// Row j is for the entry frequency with x|x| = (j/half_rows - 1) × largest². It starts with
//   {probability of leaving on the blue side, d ln(odds)/d(redshift per unit depth), 0, 0},
// and goes on with a block for the red side and one for the blue. Each holds the means
//   {path, scatterings, variance of the displacement, share of it reached by the average path},
//   {displacement along the entry direction, and the exit's, scatter of path, and of variance},
//   {d ln(path), d ln(scatterings), d ln(variance), each over d(redshift per unit depth), 0},
// and two quantile functions in cubic pieces: the exit frequency against √(-ln ξ), and the
// frequency at a random point of the path against the warped uniform of physics/core_jump.hpp.
#pragma once

namespace gmcrt::jump_layout {

constexpr int rungs = 160;
constexpr int half_rows = 32;
constexpr int exit_pieces = 8;
constexpr float exit_range = 4.8f;  // above √(32 ln 2), the most that a word can give
constexpr int path_pieces = 16;

constexpr int exit_start = 3, path_start = exit_start + exit_pieces;
constexpr int side_records = path_start + path_pieces;
constexpr int row_records = 1 + 2 * side_records;

}  // namespace gmcrt::jump_layout
