// Packs families into batches, finds each batch's seeds, and extends them pair by pair.
#include "search/first_stage.hpp"

#include <algorithm>
#include <cmath>

#include "database/traits.hpp"
#include "prefilter/alignments.hpp"
#include "prefilter/seed_scan.hpp"
#include "search/library.hpp"
#include "search/stopwatch.hpp"

namespace possum {
namespace {

// Seeds find only the best of many weak domains, so a protein that may have those needs only this.
constexpr float kBitsOfManyDomains = 3;
constexpr ptrdiff_t kSeedsAhead = 8;  // whose residues are fetched while an earlier one is extended

// Holds the arguments and the results of run_first_stage.
struct Run {
    const Kernels& kernels;
    const std::vector<int64_t>& families;
    const std::vector<FirstStageTest>&tests, &second_tests;
    const WordIndex& index;
    const int explaining_units;
    const size_t most_seeds;
    FirstStageResults results{};
    Stopwatch stopwatch{};
    std::optional<SeedScan> scan{};

    // Returns a test's seeds. A scan takes as long at any threshold, so a first pass looks for the
    // seeds of the second, and spares that pass the families that have none.
    const std::vector<Seed>& scanned_seeds(size_t test) {
        if (second_tests.empty()) return scan->seeds_of(tests[test]);
        if (scan->seeds_of(second_tests[test]).empty()) results.seedless.push_back(families[test]);
        return scan->seeds_passing(tests[test]);
    }

    // Runs the tests [first, end) one by one, with a scan for their seeds.
    void run_scans(size_t first, size_t end) {
        if (!scan) scan.emplace(kernels, index);
        for (size_t test = first; test < end; ++test) {
            const std::vector<Seed>& seeds = scanned_seeds(test);
            if (seeds.empty()) continue;
            results.word_seconds += stopwatch.lap();
            extend_family(test, scan->padded_scores(), 0, seeds.data(), &seeds.back() + 1);
            results.band_seconds += stopwatch.lap();
        }
        results.word_seconds += stopwatch.lap();
    }

    // Runs the tests [first, end) as one batch, or in halves if it has too many seeds.
    void run_batch(size_t first, size_t end) {
        const FamilyBatch batch(&tests[first], end - first);
        const auto seeds =
            find_seeds(kernels, batch, index, end - first > 1 ? most_seeds : SIZE_MAX);
        results.word_seconds += stopwatch.lap();
        if (!seeds) {
            run_batch(first, (first + end) / 2);
            return run_batch((first + end) / 2, end);
        }
        for (const Seed *seed = seeds->data(), *last = seed + seeds->size(); seed != last;) {
            const int start = batch.starts[seed->family];
            seed = extend_family(first + seed->family, batch.scores + start * kClasses, start, seed,
                                 last);
        }
        results.band_seconds += stopwatch.lap();
    }

    // Extends the seeds of one test, which start at `seed`, and returns their end. `scores` is a
    // padded copy of the family's, and `start` is the seeds' number for its first column.
    const Seed* extend_family(size_t test, const int8_t* scores, int start, const Seed* seed,
                              const Seed* last) {
        const uint16_t family = seed->family;
        ClassProfile profile = tests[test].profile;
        profile.scores = scores;
        Aligner aligner(kernels.seeding, profile, explaining_units);
        while (seed != last && seed->family == family) {
            const size_t owner = index.owner_of(seed->place);
            const uint32_t first_place = index.starts[owner], end_place = index.starts[owner + 1];
            aligner.start(&index.classes[first_place], index.length_of(owner));
            for (; seed != last && seed->family == family && seed->place < end_place; ++seed) {
                const uint8_t* coming =
                    &index.classes[seed[std::min(kSeedsAhead, last - seed - 1)].place];
                __builtin_prefetch(coming - kProteinPadding);
                __builtin_prefetch(coming + kProteinPadding);
                aligner.add_seed(static_cast<int32_t>(seed->place - first_place),
                                 seed->column - start);
            }
            judge(aligner, test, owner);
        }
        return seed;
    }

    // Adds a pair to the results if its best chain passes the test.
    void judge(Aligner& aligner, size_t test, size_t owner) {
        const float cells = static_cast<float>(tests[test].profile.length) *
                            static_cast<float>(index.length_of(owner));
        const float bits =
            static_cast<float>(aligner.best_chain()) / kUnitsPerBit - std::log2(cells);
        const float lowest = tests[test].chain;
        if (bits <
            (index.traits[owner] & kManyDomains ? std::min(lowest, kBitsOfManyDomains) : lowest))
            return;
        const int64_t sequence = index.first + static_cast<int64_t>(owner);
        results.pairs.push_back(pair_of(families[test], sequence));
        results.bits.push_back(bits);
        for (const auto [first, end] : aligner.explained)
            results.explained.insert(results.explained.end(), {sequence, first, end});
    }
};

}  // namespace

FirstStageResults run_first_stage(const Kernels& kernels, const std::vector<int64_t>& families,
                                  const std::vector<FirstStageTest>& tests,
                                  const std::vector<FirstStageTest>& second_tests,
                                  const WordIndex& index, int explaining_units, size_t most_seeds) {
    Run run{kernels, families, tests, second_tests, index, explaining_units, most_seeds};
    for (size_t first = 0, end = 0; first < tests.size(); first = end) {
        for (int columns = kWindowFlank; end < tests.size(); ++end)
            if ((columns += FamilyBatch::columns_for(tests[end].profile.length)) > kBatchColumns)
                break;
        if (SeedScan::is_faster(&tests[first], end - first, index))
            run.run_scans(first, end);
        else
            run.run_batch(first, end);
    }
    return std::move(run.results);
}

}  // namespace possum
