// Computes HMMER's first filter, MSV: ungapped segments scored in bytes, on all 20 residues.
//
// A band's whole row lives in registers. A cell moves on to the next stripe, and from the last
// stripe to the next lane of the first. Scores count up from -128, so that saturation at the bottom
// starts a new segment. One band hands its last stripe to the next through `edges`.
#pragma once

#include "core/kernels.hpp"

namespace possum {

// Holds one band's current row of cells, and the best scores so far.
template <class Bytes, int kStripes>
struct Band {
    Bytes cells[kStripes], best[2];

    Band() {
        for (Bytes& cell : cells) cell = Bytes::splat(-128);
        best[0] = best[1] = Bytes::splat(-128);
    }
    // Moves the row on by one residue. `table` is [kCodes][stripes][lane], and the last lane of
    // `edge` enters the band's first column.
    [[gnu::always_inline]] void advance(const int8_t* table, size_t code, Bytes edge) {
        const int8_t* scores = table + code % kCodes * (kStripes * Bytes::kLanes);
        const Bytes entering = cells[kStripes - 1].after(edge);
#pragma GCC unroll 16
        for (int q = kStripes - 1; q >= 0; --q) {
            cells[q] =
                add_saturated(q ? cells[q - 1] : entering, Bytes::load(scores + q * Bytes::kLanes));
            Bytes& highest = best[kStripes > 4 ? q % 2 : 0];
            highest = max(highest, cells[q]);
        }
    }
    // Returns the score of the best segment so far, from 0 to 255.
    uint8_t score() const { return static_cast<uint8_t>(max(best[0], best[1]).highest() + 128); }
};

// Writes each sequence's best segment score to `scores`, for a model of one band. A narrow band
// would wait for its shift, so it takes two sequences at once.
template <class Bytes, int kStripes>
void segments_in_band(const int8_t* table, const Sequence* sequences, size_t count,
                      uint8_t* scores) {
    const Bytes bottom = Bytes::splat(-128);
    const auto finish = [&](Band<Bytes, kStripes> band, Sequence sequence, int32_t first) {
#pragma GCC unroll 2
        for (ptrdiff_t i = first; i < sequence.length; ++i)
            band.advance(table, sequence.residues[i], bottom);
        return band.score();
    };
    size_t s = 0;
    if constexpr (kStripes <= 4) {
        for (; s + 1 < count; s += 2) {
            const Sequence a = sequences[s], b = sequences[s + 1];
            const int32_t both = a.length < b.length ? a.length : b.length;
            Band<Bytes, kStripes> first, second;
#pragma GCC unroll 2
            for (ptrdiff_t i = 0; i < both; ++i) {
                first.advance(table, a.residues[i], bottom);
                second.advance(table, b.residues[i], bottom);
            }
            scores[s] = finish(first, a, both);
            scores[s + 1] = finish(second, b, both);
        }
    }
    for (; s < count; ++s) scores[s] = finish({}, sequences[s], 0);
}

// Calls `segments_in_band` with the band's number of stripes as a constant.
template <class Bytes, int kStripes = kWidestBand>
void segments_at_width(MsvBand band, const Sequence* sequences, size_t count, uint8_t* scores) {
    if constexpr (kStripes > 1)
        if (band.stripes < kStripes)
            return segments_at_width<Bytes, kStripes - 1>(band, sequences, count, scores);
    segments_in_band<Bytes, kStripes>(band.scores, sequences, count, scores);
}

// Returns the best score of a segment that ends in one of several bands. `edges` has a vector for
// each residue: the last stripe of the band before is read there, and replaced by this band's. The
// band must have at least kWidestBand / 2 stripes.
template <class Bytes, int kStripes = kWidestBand>
uint8_t segment_across(MsvBand given, Sequence sequence, bool is_first, int8_t* edges) {
    if constexpr (kStripes > kWidestBand / 2)
        if (given.stripes < kStripes)
            return segment_across<Bytes, kStripes - 1>(given, sequence, is_first, edges);
    alignas(64) int8_t bottom[Bytes::kLanes];
    Bytes::splat(-128).store(bottom);
    const int8_t* from = is_first ? bottom : edges;
    const ptrdiff_t step = is_first ? 0 : Bytes::kLanes;
    Band<Bytes, kStripes> band;
    for (ptrdiff_t i = 0; i < sequence.length; ++i, from += step, edges += Bytes::kLanes) {
        const Bytes edge = Bytes::load(from);
        band.cells[kStripes - 1].store(edges);
        band.advance(given.scores, sequence.residues[i], edge);
    }
    return band.score();
}

// Writes the score of each sequence's best ungapped segment to `scores`, from 0 to 255. With
// several bands, `edges` needs a vector for each residue of the longest sequence.
template <class Bytes>
void best_segments(const MsvModel& model, const Sequence* sequences, size_t count, int8_t* edges,
                   uint8_t* scores) {
    if (model.band_count == 1)
        return segments_at_width<Bytes>(model.bands[0], sequences, count, scores);
    for (size_t s = 0; s < count; ++s) {
        scores[s] = 0;
        for (int b = 0; b < model.band_count; ++b) {
            const uint8_t score =
                segment_across<Bytes>(model.bands[b], sequences[s], b == 0, edges);
            scores[s] = score > scores[s] ? score : scores[s];
        }
    }
}

// Returns the score of the best series of ungapped segments, where each further one costs
// `reentry`. Stops once the score reaches `enough`. `row` needs a vector for each stripe.
template <class Bytes>
int best_series(const MsvModel& model, Sequence sequence, int reentry, int enough, int8_t* row) {
    constexpr ptrdiff_t kLanes = Bytes::kLanes;
    const Bytes bottom = Bytes::splat(-128);
    ptrdiff_t stripes = 0;
    for (int b = 0; b < model.band_count; ++b) stripes += model.bands[b].stripes;
    for (ptrdiff_t q = 0; q < stripes; ++q) bottom.store(row + q * kLanes);

    int best = 0;
    Bytes begin = bottom, record = bottom;
    for (int32_t i = 0; i < sequence.length && best < enough; ++i) {
        Bytes highest = bottom, edge = bottom;
        int8_t* cell = row;
        for (int b = 0; b < model.band_count; ++b) {
            const MsvBand band = model.bands[b];
            const int8_t* scores =
                band.scores + sequence.residues[i] % kCodes * band.stripes * kLanes;
            const Bytes last = Bytes::load(cell + (band.stripes - 1) * kLanes);
            Bytes diagonal = last.after(edge);
            edge = last;
            for (int q = 0; q < band.stripes; ++q, cell += kLanes, scores += kLanes) {
                const Bytes match = add_saturated(max(diagonal, begin), Bytes::load(scores));
                diagonal = Bytes::load(cell);
                match.store(cell);
                highest = max(highest, match);
            }
        }
        if (!subtract_saturated(record, highest).signs()) continue;
        best = highest.highest() + 128;
        record = Bytes::splat(best - 128);
        begin = Bytes::splat((best > reentry ? best - reentry : 0) - 128);
    }
    return best;
}

}  // namespace possum
