// Clusters the sampled segments by single linkage.
//
// Two segments can be linked only if their starts or their ends lie on nearby diagonals. Only such
// segments are compared, so a long repeat takes linear time.
#include "hmmer/scorer/clusters.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>
#include <utility>

namespace possum {
namespace {

constexpr int kNearbyDiagonals = 4;
constexpr int kFewestSamples = kSamples / 4;
constexpr float kShareOfEnds = 0.02f;

// Returns whether two spans share four fifths of the shorter one, after `allowance` is taken off
// what they share.
bool mostly_overlap(Span a, Span b, int allowance = 0) {
    const int shared = std::min(a.to, b.to) - std::max(a.from, b.from) + 1 - allowance;
    return 5 * shared >= 4 * std::min(a.length(), b.length());
}

// Indexes the segments that are in no cluster yet, by the diagonal of their start or of their end.
class Diagonals {
  public:
    // Indexes all segments, of which there must be at least one. `end` is &Span::from or &Span::to.
    Diagonals(const std::vector<Segment>& segments, int Span::* end)
        : end_(end), members_(segments.size()) {
        int highest = lowest_ = diagonal(segments[0]);
        for (const Segment& segment : segments) {
            lowest_ = std::min(lowest_, diagonal(segment));
            highest = std::max(highest, diagonal(segment));
        }
        lowest_ -= kNearbyDiagonals;
        buckets_.resize(highest + kNearbyDiagonals - lowest_ + 1);
        for (const Segment& segment : segments) ++buckets_[diagonal(segment) - lowest_].count;
        int first = 0;
        for (Bucket& bucket : buckets_) {
            bucket.first = first;
            first += std::exchange(bucket.count, 0);
        }
        for (size_t s = 0; s < segments.size(); ++s) {
            Bucket& bucket = buckets_[diagonal(segments[s]) - lowest_];
            members_[bucket.first + bucket.count++] = static_cast<int>(s);
        }
    }

    // Calls `is_taken` with the number of each segment on a diagonal near `segment`'s, and removes
    // the segments for which it returns true.
    template <class IsTaken>
    void sweep_near(const Segment& segment, IsTaken is_taken) {
        Bucket* middle = &buckets_[diagonal(segment) - lowest_];
        for (Bucket* bucket = middle - kNearbyDiagonals; bucket <= middle + kNearbyDiagonals;
             ++bucket) {
            int* members = members_.data() + bucket->first;
            for (int n = bucket->count - 1; n >= 0; --n)
                if (is_taken(members[n])) members[n] = members[--bucket->count];
        }
    }

  private:
    // Locates one diagonal's segments in `members_`.
    struct Bucket {
        int first, count;
    };
    // Returns the diagonal, residue less column, of a segment's indexed end.
    int diagonal(const Segment& segment) const {
        return segment.residues.*end_ - segment.columns.*end_;
    }

    int Span::* end_;
    int lowest_;
    std::vector<Bucket> buckets_;
    std::vector<int> members_;
};

// Calls `take` with the numbers of each cluster's segments.
//
// The order of the clusters breaks ties later, so it must be HMMER's. That order comes from a pile
// of the free segments whose top one fills each gap, so this keeps the same pile.
template <class Take>
void each_cluster(const std::vector<Segment>& segments, Take take) {
    constexpr int kTaken = -1;
    Diagonals starts(segments, &Span::from), ends(segments, &Span::to);
    std::vector<int> pile(segments.size()), place_of(segments.size()), members, waiting, places;
    std::iota(pile.rbegin(), pile.rend(), 0);
    std::iota(place_of.rbegin(), place_of.rend(), 0);
    // Moves a segment from the pile to `waiting`.
    const auto lift = [&](int place) {
        waiting.push_back(pile[place]);
        place_of[pile[place] = pile.back()] = place;
        place_of[waiting.back()] = kTaken;
        pile.pop_back();
    };
    while (!pile.empty()) {
        lift(static_cast<int>(pile.size()) - 1);
        for (members.clear(); !waiting.empty();) {
            members.push_back(waiting.back());
            waiting.pop_back();
            const Segment& newest = segments[members.back()];
            const auto is_taken = [&](int other) {
                if (place_of[other] == kTaken) return true;
                if (!mostly_overlap(newest.residues, segments[other].residues) ||
                    !mostly_overlap(newest.columns, segments[other].columns, 1))
                    return false;
                places.push_back(std::exchange(place_of[other], kTaken));
                return true;
            };
            places.clear();
            starts.sweep_near(newest, is_taken);
            ends.sweep_near(newest, is_taken);
            std::sort(places.begin(), places.end(), std::greater<>());
            for (int place : places) lift(place);
        }
        take(members);
    }
}

// Returns the start or the end that a cluster agrees on: the outermost value that occurs `enough`
// times, or else the lowest of the commonest values.
int agreed(std::vector<int> values, int enough, bool is_start) {
    const auto [lowest, highest] = std::minmax_element(values.begin(), values.end());
    std::vector<int> counts(*highest - *lowest + 1);
    for (int value : values) ++counts[value - *lowest];
    const int size = static_cast<int>(counts.size());
    for (int n = 0; n < size; ++n)
        if (const int at = is_start ? n : size - 1 - n; counts[at] >= enough) return *lowest + at;
    return *lowest +
           static_cast<int>(std::max_element(counts.begin(), counts.end()) - counts.begin());
}

// Holds a cluster's agreed residues, and the number of samples that have a segment in it.
struct Cluster {
    Span residues;
    int samples;
    bool is_hidden;  // it mostly overlaps a cluster with at least as many samples
};

}  // namespace

std::vector<Span> consensus_envelopes(const std::vector<Segment>& segments) {
    std::vector<Cluster> clusters;
    each_cluster(segments, [&](const std::vector<int>& members) {
        if (members.size() < kFewestSamples) return;
        std::array<bool, kSamples> is_seen{};
        for (int s : members) is_seen[segments[s].sample] = true;
        const int samples = static_cast<int>(std::count(is_seen.begin(), is_seen.end(), true));
        if (samples < kFewestSamples) return;
        const int enough = static_cast<int>(std::ceil(static_cast<float>(samples) * kShareOfEnds));
        const auto consensus = [&](Span Segment::* span) {
            std::vector<int> starts, ends;
            for (int s : members) {
                starts.push_back((segments[s].*span).from);
                ends.push_back((segments[s].*span).to);
            }
            return Span{agreed(std::move(starts), enough, true),
                        agreed(std::move(ends), enough, false)};
        };
        const Span residues = consensus(&Segment::residues);
        if (residues.length() > 0 && consensus(&Segment::columns).length() > 0)
            clusters.push_back({residues, samples, false});
    });
    std::stable_sort(clusters.begin(), clusters.end(), [](const Cluster& a, const Cluster& b) {
        return a.residues.from < b.residues.from;
    });
    std::vector<Span> envelopes;
    for (auto cluster = clusters.begin(); cluster != clusters.end(); ++cluster) {
        for (auto later = cluster + 1;
             later != clusters.end() && later->residues.from <= cluster->residues.to; ++later)
            if (mostly_overlap(cluster->residues, later->residues))
                (cluster->samples > later->samples ? later : cluster)->is_hidden = true;
        if (!cluster->is_hidden) envelopes.push_back(cluster->residues);
    }
    return envelopes;
}

}  // namespace possum
