// Draws random models and sequences, and compares each kernel's results with a reference.
#include "check/checks.hpp"

#include <algorithm>
#include <cmath>
#include <random>
#include <tuple>

#include "core/subnormals.hpp"
#include "database/database.hpp"
#include "database/traits.hpp"
#include "hmmer/scorer/scorer.hpp"
#include "matching/pattern.hpp"
#include "prefilter/reference.hpp"

namespace possum {
namespace {

thread_local std::mt19937 generator;

// Returns a random integer from `lowest` to `highest`, both included.
int between(int lowest, int highest) {
    return lowest + static_cast<int>(generator() % static_cast<unsigned>(highest - lowest + 1));
}

// Returns `length` random columns, each of which strongly prefers one residue.
std::vector<Column> random_model(int length) {
    std::vector<Column> columns(length);
    for (Column& column : columns) {
        for (float& bits : column.bits) bits = static_cast<float>(between(-400, 100)) / 100;
        column.bits[between(0, kResidues - 1)] = 3;
        const auto chance = [](int most) { return static_cast<float>(between(1, most)) / 100; };
        const float mi = chance(10), md = chance(10), ii = chance(90), dd = chance(99);
        const float transitions[] = {1 - mi - md, mi, md, 1 - ii, ii, 1 - dd, dd};
        std::copy_n(transitions, kTransitions, column.transition);
        column.occupancy = chance(100);
    }
    return columns;
}

// Returns up to `longest` random residues. About half of the sequences also hold some of the
// model's preferred residues, in the columns' order.
std::vector<uint8_t> random_sequence(const std::vector<Column>& columns, int longest) {
    std::vector<uint8_t> codes(between(1, longest));
    const int fidelity = between(-100, 100);
    for (size_t i = 0; i < codes.size(); ++i) {
        const float* bits = columns[i % columns.size()].bits;
        const auto favourite = std::max_element(bits, bits + kResidues) - bits;
        codes[i] = static_cast<uint8_t>(between(0, 99) < fidelity ? favourite : between(0, 19));
    }
    return codes;
}

// Returns how many comparisons of the prefilter's Viterbi and Forward fail. Forward is checked on
// every 16th sequence: it must equal the scalar kernel, and be within 0.01 bits of the reference.
int wrong_alignments(const Kernels& kernels, Model model, const std::vector<Sequence>& sequences) {
    const ViterbiProfile viterbi(model);
    ForwardProfile forward(model);
    const std::vector<float> bits = viterbi.score(kernels, sequences, Lanes::kSequences);
    int wrong = bits != viterbi.score(kernels, sequences, Lanes::kColumns);
    for (size_t i = 0; i < sequences.size(); ++i) {
        const int expected = reference::viterbi(viterbi.columns(), viterbi.target(sequences[i]));
        wrong += bits[i] != viterbi.bits(expected, sequences[i].length);
        if (i % 16 != 0) continue;
        const float sum = forward.score(kernels, sequences[i]);
        wrong += sum != forward.score(kScalarKernels, sequences[i]);
        wrong += !(std::abs(sum - reference::forward(model, sequences[i])) < 0.01);
    }
    return wrong;
}

// Returns 1 if the seeds or the bands of some random profiles differ from the reference's, or if
// there is no seed, and otherwise 0.
int wrong_seeds(const Kernels& kernels, const std::vector<Sequence>& sequences) {
    std::vector<uint8_t> residues, traits;
    std::vector<int64_t> starts{0};
    for (Sequence sequence : sequences) {
        residues.insert(residues.end(), sequence.residues, sequence.residues + sequence.length);
        starts.push_back(static_cast<int64_t>(residues.size()));
        traits.push_back(traits_of(sequence));
    }
    constexpr int kLongest = 40;
    std::vector<int8_t> scores(2 * kLongest * kClasses), gap_costs(gap_cost_count(kLongest));
    for (int8_t& score : scores) score = static_cast<int8_t>(between(-31, 22));
    for (int8_t& cost : gap_costs) cost = static_cast<int8_t>(between(10, 40));
    std::vector<FirstStageTest> tests;
    for (int length : {kLongest, between(1, kLongest)})
        tests.push_back({{&scores[between(0, kLongest) * kClasses], gap_costs.data(), length},
                         between(35, 50),
                         between(40, 70),
                         0});
    const auto count = static_cast<int64_t>(sequences.size());
    const auto [is_equal, seeds] = reference::compare_first_stage(
        kernels, tests, {residues.data(), starts.data(), count, traits.data()});
    return !is_equal || !seeds;
}

// Returns the columns as an Hmm, by way of a record in HMMER's binary format whose only optional
// part is a consensus line.
Hmm as_hmm(const Kernels& kernels, const std::vector<Column>& columns) {
    std::vector<uint8_t> record;
    const auto add = [&](auto value, size_t times = 1) {
        const auto* bytes = reinterpret_cast<const uint8_t*>(&value);
        while (times--) record.insert(record.end(), bytes, bytes + sizeof value);
    };
    for (uint32_t number : {0xe8ededbau, 1u << 16, static_cast<uint32_t>(columns.size()), 3u})
        add(number);
    for (const Column& column : columns)
        for (int a = 0; a < kResidues; ++a) add(std::exp2(column.bits[a]) * kBackground[a]);
    add(kBackground, columns.size() + 1);
    for (size_t k = 0; k <= columns.size(); ++k)
        for (float chance : columns[k % columns.size()].transition) add(chance);
    add(0u);
    add('a', columns.size() + 2);
    add(0u, 6);
    add(Fit{-8, 0.7f}, 3);
    add(0.0f, 6);
    return Hmm(kernels, record.data(), record.size());
}

// Returns 1 if the scorer's hits with these kernels differ from those with the scalar kernels, or
// if a case that should have hits has none, and otherwise 0.
int wrong_scores(const Kernels& kernels, const Hmm& hmm, const std::vector<Sequence>& sequences) {
    const WithoutSubnormals flush;
    const auto numbers = [&](const Kernels& tried) {
        const ScoringOptions options{
            {0.5, 0.1, 0.1, false}, true, 42, Detail::kText, -100.0, 10, 1};
        std::vector<std::tuple<size_t, float, float, int, std::string>> rows;
        for (const Hit& hit : score_pairs(tried, hmm, sequences, options).hits)
            for (const Domain& domain : hit.domains)
                rows.emplace_back(hit.item, hit.score.bits, domain.score.bits, domain.envelope.from,
                                  domain.text.target + domain.text.posterior);
        std::sort(rows.begin(), rows.end());
        return rows;
    };
    const auto expected = numbers(kScalarKernels);
    // A case without a hit would show nothing, but one column or a few sequences may have none.
    const bool needs_a_hit = hmm.length > 1 && sequences.size() >= 20;
    return (needs_a_hit && expected.empty()) || numbers(kernels) != expected;
}

// Returns 1 if the vector scan and the simple search find different matches of a random PSSM in a
// random text over `letters` letters, and otherwise 0.
int wrong_scans(const Kernels& kernels, int letters, int longest) {
    std::vector<uint8_t> codes(between(1, 2 * longest * longest));
    for (uint8_t& code : codes)
        code = static_cast<uint8_t>(between(0, between(0, 9) ? letters - 1 : letters));
    Text text{codes.data(), static_cast<int64_t>(codes.size()), {{}, letters}};
    for (int code = 0; code < kCodes; ++code)
        text.alphabet.letter_of[code] = std::min(code, letters);
    const int width = between(1, 20);
    std::vector<int32_t> scores(width * letters);
    for (int32_t& score : scores) score = between(-50, 50);
    const Pattern pattern(scores.data(), width, text.alphabet, between(0, 15 * width));
    Matches expected, found;
    simple_search(pattern, text, 0, text.length, expected);
    if (pattern.slack >= 0) scan_search(kernels, {&pattern}, text, 0, text.length, {&found});
    return !std::equal(
        expected.begin(), expected.end(), found.begin(), found.end(),
        [](Match a, Match b) { return a.position == b.position && a.score == b.score; });
}

}  // namespace

int count_wrong_results(const Kernels& kernels, int rounds, int longest) {
    generator.seed(1);
    int wrong = 0;
    for (int round = 0; round < rounds; ++round) {
        const std::vector<Column> columns =
            random_model(between(round ? 1 : longest / 2, longest * 3 / 5));
        std::vector<std::vector<uint8_t>> owned(
            between(kWidestLanes, std::max(kWidestLanes, longest)));
        std::vector<Sequence> sequences;
        for (std::vector<uint8_t>& codes : owned) {
            codes = random_sequence(columns, longest);
            sequences.push_back({codes.data(), static_cast<int32_t>(codes.size())});
        }
        const Model model{columns.data(), static_cast<int>(columns.size())};
        wrong += wrong_alignments(kernels, model, sequences) + wrong_seeds(kernels, sequences);
        sequences.resize(longest / 6);
        wrong += wrong_scores(kernels, as_hmm(kernels, columns), sequences);
        wrong += wrong_scans(kernels, 4, longest) + wrong_scans(kernels, kResidues, longest);
    }
    return wrong;
}

}  // namespace possum
