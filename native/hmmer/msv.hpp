// Computes HMMER's MSV score: the best series of ungapped segments, found in third bits.
// The results must equal those of p7_MSVFilter.
#pragma once

#include "core/scratch.hpp"
#include "hmmer/hmm.hpp"

namespace possum {

// Holds one family's MSV scores, laid out for an instruction set's kernels.
class MsvProfile {
  public:
    MsvProfile(const Kernels& kernels, const Hmm& hmm);
    MsvProfile(const MsvProfile&) = delete;

    // Writes the score of each sequence's best single segment to `segments`, in third bits.
    void best_segments(const Sequence* sequences, size_t count, uint8_t* segments) const;
    // Returns a threshold on the best segment: a sequence of this length whose best segment is
    // lower has an MSV score under `nats`.
    int lowest_segment(int length, float nats) const;
    // Returns a sequence's MSV score, given its best segment. A score that overflows is infinite.
    float nats(Sequence sequence, int segment) const;
    // Returns whether bytes hold the costs for a sequence of this length exactly. They do for all
    // but the longest models.
    bool is_exact(int length) const;

    // Returns the MSV score in nats by the plain recursion, to check the kernels against.
    static float reference(const Hmm& hmm, Sequence sequence);

  private:
    // Returns the bands as the kernels take them.
    MsvModel view() const { return {bands_.data(), static_cast<int>(bands_.size())}; }

    const ScoringKernels& kernels_;
    Scratch table_;
    std::vector<MsvBand> bands_;
    int stripes_, entry_cost_, highest_emission_;
};

}  // namespace possum
