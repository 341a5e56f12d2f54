// The filter's loop: from a batch of families and a chunk of proteins to the pairs worth scoring.
#pragma once

#include "prefilter/segments.hpp"
#include "search/later_stages.hpp"
#include "search/library.hpp"

namespace possum {

enum Stage { kWordStage, kChainStage, kMsvStage, kViterbiStage, kForwardStage, kStages };

// How far a run goes.
enum class Goal {
    kFirstStage,  // the pairs that pass it
    kPairs,       // those that pass every stage
    kDomains,     // also where these pairs align, if they came by words
};

struct Filtered {
    std::vector<int64_t> pairs;
    std::vector<int64_t> tried;    // with domains: the pairs that passed the first stage
    std::vector<int64_t> domains;  // rows of a pair and the fields of an AlignedStretch
    // What each stage passed and took. The chain counts the pairs of every first stage.
    std::array<int64_t, kStages> passed{};
    std::array<double, kStages> seconds{};
    std::vector<double> family_seconds;  // in the order of the families
};

struct Cascade {
    const Kernels& kernels;
    const Library& library;
    const std::vector<Plan>& plans;
    const Database& database;
    FilterOptions options;

    // Each family on its route. Those on the word route need `words` that cover the sequences.
    Filtered run(const std::vector<int64_t>& families, int64_t first, int64_t end,
                 const SeedFinder* words, Goal goal) const;
    // These pairs from MSV on, without a first stage.
    Filtered run_later_stages(const int64_t* pairs, size_t count) const;

  private:
    using Passed = std::vector<std::vector<int64_t>>;  // each family's sequences, in rising order
    Passed past_grids(const std::vector<int64_t>& families,
                      const std::vector<int64_t>& sequences) const;
    Passed past_blocks(const std::vector<int64_t>& families,
                       const std::vector<int64_t>& sequences) const;
    Passed past_chains(const std::vector<int64_t>& families, int64_t first, int64_t end,
                       Filtered& filtered) const;
    std::vector<int64_t> past_words(const Plan& plan, int64_t first, int64_t end,
                                    const SeedFinder& words, std::vector<Anchor>* anchors) const;
    void add_domains(int64_t family, size_t first_pair, const std::vector<Anchor>& anchors,
                     Filtered& filtered) const;
    void add_later_stages(int64_t family, const std::vector<int64_t>& sequences,
                          Filtered& filtered) const;
};

}  // namespace possum
