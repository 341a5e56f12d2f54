// Sends sequences down each family's route: words or the chain, and then the later stages.
#include "search/cascade.hpp"

#include <map>
#include <numeric>

#include "database/traits.hpp"
#include "prefilter/domains.hpp"
#include "prefilter/grid_stage.hpp"
#include "search/stopwatch.hpp"

namespace possum {
namespace {

// Returns the traits of the proteins that skip the plan's chain. kManyDomains is not among them for
// a grid chain, which adds weak domains up.
uint8_t traits_skipping(const Plan& plan) { return (plan.skipping & ~kManyDomains) | kUnclassed; }

// Returns the sorted union of two sorted lists.
std::vector<int64_t> united(const std::vector<int64_t>& a, const std::vector<int64_t>& b) {
    std::vector<int64_t> both;
    std::set_union(a.begin(), a.end(), b.begin(), b.end(), std::back_inserter(both));
    return both;
}

}  // namespace

Cascade::Passed Cascade::past_grids(const std::vector<int64_t>& families,
                                    const std::vector<int64_t>& sequences) const {
    std::vector<GridTest> tests;
    uint8_t skipping_all = 0xff;
    for (int64_t family : families) {
        const Plan& plan = plans[family];
        tests.push_back(
            {plan.grid, units_under(plan.chain_floor), units_under(plan.chain_threshold)});
        skipping_all &= traits_skipping(plan);
    }
    std::vector<GridTarget> targets;
    std::vector<int64_t> with_traits;
    for (int64_t sequence : sequences) {
        if (database.traits[sequence]) with_traits.push_back(sequence);
        if (!(database.traits[sequence] & skipping_all))
            targets.push_back(target_of(database, sequence));
    }
    Passed passed(families.size());
    score_grids(kernels, tests, database, targets,
                [&](size_t f, size_t t, int) { passed[f].push_back(targets[t].sequence); });
    for (size_t f = 0; f < families.size(); ++f) {
        std::vector<int64_t> skipping;
        for (int64_t sequence : with_traits)
            if (database.traits[sequence] & traits_skipping(plans[families[f]]))
                skipping.push_back(sequence);
        if (!skipping.empty()) passed[f] = united(passed[f], skipping);
    }
    return passed;
}

Cascade::Passed Cascade::past_chains(const std::vector<int64_t>& families, int64_t first,
                                     int64_t end, Filtered& filtered) const {
    // Families run together if they have the same sequences: all
    // sequences on the chain route, and on the word route only those with certain traits.
    constexpr int kEverySequence = -1;
    std::map<int, std::vector<size_t>> groups;
    for (size_t f = 0; f < families.size(); ++f) {
        const Plan& plan = plans[families[f]];
        if (plan.route == kChainRoute || plan.route == kWordRoute)
            groups[plan.route == kChainRoute ? kEverySequence : plan.chained].push_back(f);
    }
    Passed passed(families.size());
    for (const auto& [traits, places] : groups) {
        Stopwatch stopwatch;
        std::vector<int64_t> members, sequences;
        double columns = 0;
        for (size_t f : places) columns += plans[members.emplace_back(families[f])].profile.length;
        for (int64_t sequence = first; sequence < end; ++sequence)
            if (traits == kEverySequence || (database.traits[sequence] & traits))
                sequences.push_back(sequence);
        Passed found = past_grids(members, sequences);
        const double seconds = stopwatch.lap();
        filtered.seconds[kChainStage] += seconds;
        for (size_t m = 0; m < members.size(); ++m) {
            passed[places[m]] = std::move(found[m]);
            filtered.family_seconds[places[m]] =
                seconds * plans[members[m]].profile.length / columns;
        }
    }
    return passed;
}

std::vector<int64_t> Cascade::past_words(const Plan& plan, int64_t first, int64_t end,
                                         const SeedFinder& words,
                                         std::vector<Anchor>* anchors) const {
    std::vector<Seed> seeds =
        words.find(kernels, plan.profile, seed_thresholds(plan.word, plan.seed));
    std::vector<int64_t> passed;
    const WordPart& part = words.part();
    for (const auto [sequence, bits] :
         chain_seeds(plan.profile, database, part.first, part.end, std::move(seeds), anchors))
        if (sequence >= first && sequence < end &&
            passes(bits, plan.segments, database.traits[sequence]))
            passed.push_back(sequence);
    return passed;
}

void Cascade::add_later_stages(int64_t family, const std::vector<int64_t>& numbers,
                               Filtered& filtered) const {
    if (numbers.empty()) return;
    const Plan& plan = plans[family];
    std::vector<Sequence> sequences(numbers.size());
    std::vector<bool> skips_prefilter(numbers.size());
    for (size_t s = 0; s < numbers.size(); ++s) {
        sequences[s] = database.sequence(numbers[s]);
        if (database.traits[numbers[s]] & plan.skipping) skips_prefilter[s] = true;
    }
    Stopwatch stopwatch;
    const Hmm hmm = library.hmm(kernels, family);
    filtered.seconds[kMsvStage] += stopwatch.lap();
    const Survivors survivors = past_later_stages(
        kernels, hmm, options, {plan.viterbi, plan.forward}, sequences, skips_prefilter);
    for (size_t item : survivors.items) filtered.pairs.push_back(pair_of(family, numbers[item]));
    filtered.passed[kChainStage] += static_cast<int64_t>(numbers.size());
    for (int stage = kMsvStage; stage < kStages; ++stage) {
        filtered.passed[stage] += survivors.passed[stage - kMsvStage];
        filtered.seconds[stage] += survivors.seconds[stage - kMsvStage];
    }
}

void Cascade::add_domains(int64_t family, size_t first_pair, const std::vector<Anchor>& anchors,
                          Filtered& filtered) const {
    auto anchor = anchors.begin();
    for (size_t p = first_pair; p < filtered.pairs.size() && anchor != anchors.end(); ++p) {
        const int64_t pair = filtered.pairs[p], sequence = sequence_of(pair);
        std::vector<UngappedSegment> segments;
        for (; anchor != anchors.end() && anchor->sequence <= sequence; ++anchor)
            if (anchor->sequence == sequence) segments.push_back(anchor->segment);
        for (const auto [first, end, units] : align_segments(
                 plans[family].profile, database.sequence(sequence), std::move(segments)))
            filtered.domains.insert(filtered.domains.end(), {pair, first, end, units});
    }
}

Filtered Cascade::run(const std::vector<int64_t>& families, int64_t first, int64_t end,
                      const SeedFinder* words, Goal goal) const {
    Filtered filtered;
    filtered.family_seconds.resize(families.size());
    Passed passed = past_chains(families, first, end, filtered);
    Stopwatch stopwatch;
    for (size_t f = 0; f < families.size(); ++f) {
        const Plan& plan = plans[families[f]];
        std::vector<int64_t> sequences = std::move(passed[f]);
        std::vector<Anchor> anchors;
        const size_t first_pair = filtered.pairs.size();
        if (plan.route == kWordRoute) {
            if (!words) throw std::logic_error("the word route needs words");
            sequences = united(sequences, past_words(plan, first, end, *words,
                                                     goal == Goal::kDomains ? &anchors : nullptr));
            const double seconds = stopwatch.lap();
            filtered.seconds[kWordStage] += seconds;
            filtered.family_seconds[f] += seconds;
        } else if (plan.route != kChainRoute) {
            sequences.resize(end - first);
            std::iota(sequences.begin(), sequences.end(), first);
        }
        if (goal != Goal::kFirstStage) add_later_stages(families[f], sequences, filtered);
        std::vector<int64_t>& tried = goal == Goal::kDomains ? filtered.tried : filtered.pairs;
        for (size_t s = 0; s < sequences.size() && goal != Goal::kPairs; ++s)
            tried.push_back(pair_of(families[f], sequences[s]));
        filtered.family_seconds[f] += stopwatch.lap();
        add_domains(families[f], first_pair, anchors, filtered);
        filtered.seconds[kWordStage] += stopwatch.lap();
    }
    return filtered;
}

Filtered Cascade::run_later_stages(const int64_t* pairs, size_t count) const {
    Filtered filtered;
    Stopwatch stopwatch;
    each_family(pairs, count, [&](int64_t family, const std::vector<int64_t>& sequences) {
        add_later_stages(family, sequences, filtered);
        filtered.family_seconds.push_back(stopwatch.lap());
    });
    return filtered;
}

}  // namespace possum
