// Finds regions from the expected numbers of domain starts and ends along a protein.
#include "hmmer/scorer/regions.hpp"

#include <algorithm>
#include <cmath>

namespace possum {
namespace {

constexpr float kOpensRegion = 0.25f, kBordersRegion = 0.10f, kSecondDomain = 0.20f;

// Holds the expected numbers of domains that have started and ended up to one residue.
struct Expected {
    float starts, ends;
    float inside;  // the chance that this residue lies in a domain
};

// Returns whether a region may hold several domains: at some residue, kSecondDomain domains or more
// are expected both to have ended and still to start.
bool may_hold_several(const std::vector<Expected>& up_to, Span span) {
    for (int i = span.from; i <= span.to; ++i) {
        const float ended = up_to[i].ends - up_to[span.from - 1].ends;
        if (std::min(ended, up_to[span.to].starts - up_to[i - 1].starts) >= kSecondDomain)
            return true;
    }
    return false;
}

}  // namespace

std::optional<Regions> find_regions(const Matrices& matrices, int g, int length) {
    if (!matrices.is_backward_sound(g)) return {};
    const PairRows forward = matrices.forward(g), backward = matrices.backward(g);
    const float stay = 1 - matrices.move(g);
    float weight = 1 / backward.flank(0, kStateN);
    const auto passing = [&](int i, Flank state) {
        return forward.flank(i, state) * backward.flank(i, state) * forward.flank(i, kRowScale) *
               weight;
    };
    const auto emitting = [&](int i, Flank state) {
        return forward.flank(i - 1, state) * backward.flank(i, state) * stay * weight;
    };
    std::vector<Expected> up_to(length + size_t{1});
    for (int i = 1; i <= length; ++i) {
        up_to[i].starts = up_to[i - 1].starts + passing(i - 1, kBegin);
        if (const float backward_scale = backward.flank(i - 1, kRowScale);
            backward_scale != forward.flank(i - 1, kRowScale))
            weight *= forward.flank(i - 1, kRowScale) / backward_scale;
        up_to[i].ends = up_to[i - 1].ends + passing(i, kEnd);
        up_to[i].inside = 1 - (emitting(i, kStateN) + emitting(i, kStateJ) + emitting(i, kStateC));
    }
    if (!std::isfinite(weight + up_to[length].starts + up_to[length].ends)) return {};

    Regions regions{{}, up_to[length].starts};
    int from = 0;
    bool is_open = false;
    for (int i = 1; i <= length; ++i) {
        const Expected here = up_to[i], before = up_to[i - 1];
        if (!is_open) {
            if (from == 0 || here.inside - (here.starts - before.starts) < kBordersRegion) from = i;
            is_open = here.inside >= kOpensRegion;
        } else if (here.inside - (here.ends - before.ends) < kBordersRegion) {
            regions.found.push_back({{from, i}, may_hold_several(up_to, {from, i})});
            from = 0;
            is_open = false;
        }
    }
    return regions;
}

}  // namespace possum
