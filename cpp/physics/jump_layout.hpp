// The layout of the first-passage tables, which gmcrt.jumps computes. Lengths are line-centre
// optical depths, and all positions count records.
//
// Node k is at the damping parameter 2^(lowest_octave + k/2), and interval k reaches from there to
// the next node. The tables open with four ladders for each interval, which give the widest window
// within a limit on the rms displacement, the mean path, the free path and M below. Rung i serves a
// squared limit from 2^(i/2) on (1.5 times the power of two below, for odd i), where the limit is
// multiplied by a over that of node k. It holds
//   {largest |x| that may enter, its reciprocal, the window's position at node k, and at k + 1}.
//
// A window starts with
//   {half the second derivatives in ln a of ln(path, scatterings, variance), d ln(reach)/d ln a}.
// Row j is for the entry frequency with x|x| = (j/half_rows - 1) × largest². It starts with
//   {ln(odds of leaving on the blue side), its first and second terms in γ, a d/da of it},
// where γ is the redshift per unit depth, and goes on with a block for the red side and one for the
// blue. The three means are of the path, the scatterings and the displacement's variance:
//   {the means, d ln(opacity)/d ln b weighted by the variance},
//   {d ln(means)/d ln a, free path weighted by the variance, over the rms displacement},
//   {first terms in γ of ln(means), that of the exit frequency},
//   {second terms in γ of ln(means), share of the variance reached by the average path},
//   {displacement along the entry direction and the exit's, over the rms; scatter of path, and of
//    variance},
// and the exit frequency against √(-ln ξ) in cubic pieces. After the rows come, for coarser rows
// and both sides, the pieces of the frequency at a random point of the path against the warped
// uniform of physics/core_jump.hpp.
//
// If the gas can destroy photons, each row and side then has a record of the histories as seen from
// one of all their scatterings, drawn at random:
//   {the mean number M of later scatterings, the path so far, the whole path, the whole variance}.
#pragma once

#include "physics/line_tables.hpp"

namespace gmcrt::jump_layout {

constexpr int nodes = 2 * damping::octaves + 1;
constexpr int rungs = 200;
constexpr float largest_limit = 1e15f;  // its square is on the last rung
enum Ladder { by_reach, by_path, by_free_path, by_scatterings, ladders };

constexpr int half_rows = 32;
constexpr int exit_pieces = 5;
constexpr float exit_range = 4.8f;  // above √(32 ln 2), the most that a word can give
constexpr int half_path_rows = 8, path_pieces = 12;

constexpr int exit_start = 5;
constexpr int side_records = exit_start + exit_pieces;
constexpr int row_records = 1 + 2 * side_records;
constexpr int path_start = 1 + (2 * half_rows + 1) * row_records;
constexpr int doomed_start = path_start + (2 * half_path_rows + 1) * 2 * path_pieces;

}  // namespace gmcrt::jump_layout
