// Filters a chunk of proteins with a batch of families, and returns the pairs worth scoring.
#pragma once

#include "prefilter/segments.hpp"
#include "search/later_stages.hpp"
#include "search/library.hpp"

namespace possum {

enum Stage { kWordStage, kChainStage, kMsvStage, kViterbiStage, kForwardStage, kStages };

// Says how far a run goes, and what it returns.
enum class Goal {
    kFirstStage,  // the pairs that pass the first stage
    kPairs,       // the pairs that pass every stage
    kDomains,     // those pairs, and where they align if their family is on the word route
};

// Holds the pairs that a run passed, with counts and timings.
struct Filtered {
    std::vector<int64_t> pairs;
    std::vector<int64_t> tried;    // for Goal::kDomains: the pairs that passed the first stage
    std::vector<int64_t> domains;  // rows of a pair and the fields of an AlignedStretch
    // By stage: how many pairs passed, and the time taken. The count for kChainStage is of all
    // pairs that reach MSV, on any route.
    std::array<int64_t, kStages> passed{};
    std::array<double, kStages> seconds{};
    std::vector<double> family_seconds;  // in the order of the families
};

// Runs the filter's stages on a library and a database. `plans` has an entry for each family.
struct Cascade {
    const Kernels& kernels;
    const Library& library;
    const std::vector<Plan>& plans;
    const Database& database;
    FilterOptions options;

    // Filters the sequences [first, end) with each family, on the family's route. Families on the
    // word route need `words` that cover these sequences; without `words` it throws
    // std::logic_error.
    Filtered run(const std::vector<int64_t>& families, int64_t first, int64_t end,
                 const SeedFinder* words, Goal goal) const;
    // Filters the given pairs from MSV on, without a first stage. Pairs should be sorted by family.
    Filtered run_later_stages(const int64_t* pairs, size_t count) const;

  private:
    using Passed = std::vector<std::vector<int64_t>>;  // each family's sequences, in rising order
    // Returns, for each family, the sequences that pass its grid chain or skip it by their traits.
    Passed past_grids(const std::vector<int64_t>& families,
                      const std::vector<int64_t>& sequences) const;
    // Returns, for each family, the sequences in [first, end) that pass or skip its chain of either
    // kind, and adds the time to `filtered`. A family on the word route is only tried on sequences
    // with its `chained` traits, and one without a first stage gets an empty list.
    Passed past_chains(const std::vector<int64_t>& families, int64_t first, int64_t end,
                       Filtered& filtered) const;
    // Returns the sequences in [first, end) that pass the plan's word stage, in rising order. If
    // `anchors` is given, the high-scoring segments of the words' whole part are appended to it.
    std::vector<int64_t> past_words(const Plan& plan, int64_t first, int64_t end,
                                    const SeedFinder& words, std::vector<Anchor>* anchors) const;
    // Aligns the family's pairs, which are those in `filtered.pairs` from `first_pair` on, starting
    // at their anchors. Appends the alignments to `filtered.domains`.
    void add_domains(int64_t family, size_t first_pair, const std::vector<Anchor>& anchors,
                     Filtered& filtered) const;
    // Runs MSV, Viterbi and Forward on one family's sequences, and adds the passing pairs, the
    // counts and the times to `filtered`.
    void add_later_stages(int64_t family, const std::vector<int64_t>& sequences,
                          Filtered& filtered) const;
};

}  // namespace possum
