// Extends a seed with gaps, in a band of diagonals that lie across a vector's lanes.
//
// A lane holds how far its diagonal is under the best one, so no score overflows a byte. A side
// ends where it has fallen far under its best score, as in gapped BLAST (Altschul et al. 1997).
#pragma once

#include "core/seeding_kernels.hpp"

namespace possum {

// Runs one side of a band: towards higher columns if kDirection is 1, and lower ones if it is -1.
template <class Halves, int kDirection>
class BandWalk {
  public:
    BandWalk(const BandStart& start, const BandSide& side)
        : scores_(start.scores - (kDirection < 0) * kBandStep * kClasses),
          gap_costs_(start.gap_costs),
          classes_(start.classes - (kDirection < 0) * kBandStep),
          steps_(side.steps),
          most_(side.count) {
        static constexpr struct OnlyTheSeed {
            int8_t lanes[kBandLanes] = {};
            constexpr OnlyTheSeed() {
                for (int lane = 0; lane < kBandLanes; ++lane)
                    lanes[lane] = lane == kBandLanes / 2 ? 0 : -128;
            }
        } kOnlyTheSeed;
        behind_ = Halves::load(kOnlyTheSeed.lanes);
    }

    // Returns whether the side has a step left, and is still near enough to its best score.
    bool goes_on() const { return (taken_ < most_) & (units_ >= best_ - kBandDrop); }

    // Takes one step, which may begin with a gap.
    [[gnu::always_inline]] void step() {
        const ptrdiff_t column = kDirection * kBandStep * taken_;
        const auto one = [&](ptrdiff_t k) {
            return Halves::table(scores_ + k * kClasses).lookup(Halves::load(classes_ + k));
        };
        static_assert(kBandStep == 4);
        const Halves gained = (one(column) + one(column + 1)) + (one(column + 2) + one(column + 3));
        const Halves after_gap =
            subtract_saturated(Halves::splat(0), Halves::splat(gap_costs_[kDirection * taken_]));
        const Halves here = add_saturated(max(behind_, after_gap), gained);
        const Halves highest = here.highest_everywhere();
        behind_ = subtract_saturated(here, highest);
        units_ += highest.first();
        steps_[taken_++] = {units_, ~behind_.signs()};
        best_count_ = units_ > best_ ? taken_ : best_count_;
        best_ = units_ > best_ ? units_ : best_;
    }

    // Takes the remaining steps, and returns the side's result.
    BandSide finish() {
        while (goes_on()) step();
        return {steps_, static_cast<int>(best_count_), best_};
    }

  private:
    const int8_t *scores_, *gap_costs_;
    const uint8_t* classes_;
    BandStep* steps_;
    ptrdiff_t most_, taken_ = 0, best_count_ = 0;
    int32_t units_ = 0, best_ = 0;
    Halves behind_;
};

// Implements SeedingKernels::extend_band.
template <class Halves>
void extend_band(const BandStart& start, BandSide& before, BandSide& after) {
    BandWalk<Halves, -1> back(start, before);
    BandWalk<Halves, 1> onward(start, after);
    // Each step waits for the one before, so the two sides take turns for as long as they can.
    while (int{back.goes_on()} & int{onward.goes_on()}) {
        back.step();
        onward.step();
    }
    before = back.finish();
    after = onward.finish();
}

}  // namespace possum
