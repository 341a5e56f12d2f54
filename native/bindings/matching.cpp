// Exposes the matching and chaining of PSSMs, and the building of suffix tables, to Python.
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <cfloat>
#include <cmath>
#include <map>

#include "bindings/corpus.hpp"
#include "matching/chaining.hpp"
#include "matching/distribution.hpp"
#include "simd/dispatch.hpp"

namespace possum {
namespace {

using Scores = Matrix<int32_t>;

// Throws unless the PSSM has a valid shape, and no sum of its scores can exceed kWidestRange.
void require_pssm(const Scores& scores) {
    require(scores.shape(0) > 0 && scores.shape(0) <= 100000 && scores.shape(1) > 0,
            "bad PSSM shape");
    int64_t range = 0;
    for (size_t c = 0; c < scores.shape(0); ++c) {
        int64_t largest = 0;
        for (size_t a = 0; a < scores.shape(1); ++a)
            largest = std::max(largest, std::abs(int64_t{scores(c, a)}));
        range += largest;
    }
    require(range <= kWidestRange, "a PSSM's scores are too large");
}

// Matches PSSMs, each with its threshold, against one corpus. For chains, the PSSMs are a model's
// blocks in order.
class Matcher {
  public:
    Matcher(const std::string& isa, const std::string& algorithm, const CorpusView& corpus,
            const std::vector<Scores>& pssms, const std::vector<int64_t>& thresholds)
        : kernels_(kernels_named(isa)), corpus_(corpus) {
        const std::map<std::string, Algorithm> algorithms = {{"auto", Algorithm::kAuto},
                                                             {"simple", Algorithm::kSimple},
                                                             {"lookahead", Algorithm::kLookahead},
                                                             {"scan", Algorithm::kScan},
                                                             {"esa", Algorithm::kEsa},
                                                             {"words", Algorithm::kWords}};
        algorithm_ = algorithms.at(algorithm);
        const int64_t indexed = corpus.parts.empty() ? 0 : corpus.parts.back().end();
        require(indexed == corpus.text.length || (indexed == 0 && algorithm_ < Algorithm::kEsa),
                "the suffix array does not cover the sequences");
        require(pssms.size() == thresholds.size(), "each PSSM needs a threshold");
        for (size_t p = 0; p < pssms.size(); ++p) {
            require_pssm(pssms[p]);
            require(static_cast<int>(pssms[p].shape(1)) == corpus.text.alphabet.size,
                    "wrong alphabet");
            patterns_.emplace_back(pssms[p].data(), static_cast<int>(pssms[p].shape(0)),
                                   corpus.text.alphabet, thresholds[p]);
        }
    }

    // Returns, for each PSSM, the positions and the scores of its matches that start in the range
    // [begin, end) of the text.
    nb::list find(int64_t begin, int64_t end) const {
        nb::list all;
        for (const Matches& matches : without_gil([&] { return search(begin, end); })) {
            std::vector<int64_t> positions(matches.size()), scores(matches.size());
            for (size_t m = 0; m < matches.size(); ++m)
                positions[m] = matches[m].position, scores[m] = matches[m].score;
            all.append(nb::make_tuple(to_numpy(std::move(positions)), to_numpy(std::move(scores))));
        }
        return all;
    }

    // Returns the number of all PSSMs' matches that start in [begin, end). It serves to time a
    // search without sorting the matches or handing them to Python.
    size_t count(int64_t begin, int64_t end) const {
        size_t total = 0;
        for (const Matches& matches : without_gil([&] { return search(begin, end, false); }))
            total += matches.size();
        return total;
    }

    // Returns the number of matches in the longest chain of each sequence in [first, end).
    Result<int32_t> longest_chains(int64_t first, int64_t end) const {
        require_sequences(first, end);
        std::vector<int32_t> lengths(end - first);
        without_gil([&] {
            each_sequence(first, end, [&](int64_t sequence, std::vector<Fragment>& fragments) {
                lengths[sequence - first] = longest_chain(fragments);
            });
        });
        return to_numpy(std::move(lengths));
    }

    // Returns the best chain of at least `shortest` matches for each sequence in [first, end), if
    // its weight reaches the sequence's entry of `floor`.
    //
    // `tails` has each PSSM's P-values, by the distance from its best score. With `naive`, a match
    // weighs -ln P, with no correction for the sequence's length. The result is the chains'
    // sequences, weights and lengths, and flat rows of each match's block, start and score.
    nb::tuple best_chains(int64_t first, int64_t end, const std::vector<Vector<double>>& tails,
                          int shortest, bool naive, Vector<double> floor) const {
        require_sequences(first, end);
        require(shortest > 0 && tails.size() == patterns_.size() &&
                    static_cast<int64_t>(floor.size()) == end - first,
                "bad chain rules");
        for (size_t p = 0; p < tails.size(); ++p)
            require(static_cast<int64_t>(tails[p].size()) > patterns_[p].slack,
                    "a tail is too short");
        std::vector<int64_t> sequences, lengths;
        std::vector<double> weights;
        std::vector<int32_t> members;
        Chainer chainer;
        const auto chain_up = [&](int64_t sequence, std::vector<Fragment>& fragments) {
            const int64_t length = corpus_.starts[sequence + 1] - corpus_.starts[sequence];
            for (Fragment& f : fragments) {
                f.pvalue = tails[f.block](patterns_[f.block].best - f.score);
                f.weight = naive ? -std::log(std::max(f.pvalue, DBL_MIN))
                                 : fragment_weight(f.pvalue, length, f.end - f.start);
            }
            const std::vector<Fragment>& chain = chainer.best(fragments, shortest);
            double weight = 0;
            for (const Fragment& f : chain) weight += f.weight;
            if (chain.empty() || weight < floor(sequence - first)) return;
            sequences.push_back(sequence);
            weights.push_back(weight);
            lengths.push_back(static_cast<int64_t>(chain.size()));
            for (const Fragment& f : chain)
                members.insert(members.end(), {f.block, f.start, f.score});
        };
        without_gil([&] { each_sequence(first, end, chain_up); });
        return nb::make_tuple(to_numpy(std::move(sequences)), to_numpy(std::move(weights)),
                              to_numpy(std::move(lengths)), to_numpy(std::move(members)));
    }

  private:
    // Throws unless [first, end) is a range of the corpus's sequences.
    void require_sequences(int64_t first, int64_t end) const {
        require(0 <= first && first <= end && end <= corpus_.count, "no such sequences");
    }

    // Returns each PSSM's matches that start in [begin, end), by position if `ordered`.
    std::vector<Matches> search(int64_t begin, int64_t end, bool ordered = true) const {
        require(0 <= begin && end <= corpus_.text.length, "no such stretch of the text");
        std::vector<const Pattern*> all;
        for (const Pattern& pattern : patterns_) all.push_back(&pattern);
        return find_matches(kernels_, algorithm_, all, corpus_, begin, end, ordered);
    }

    // Calls `visit(sequence, fragments)` for each sequence in [first, end) that has matches. A
    // counting sort keeps each sequence's fragments ordered by block, and then by position.
    template <class Visit>
    void each_sequence(int64_t first, int64_t end, Visit visit) const {
        const int64_t* starts = corpus_.starts;
        const std::vector<Matches> found = search(starts[first], starts[end]);
        const auto each_match = [&](auto take) {
            for (size_t block = 0; block < found.size(); ++block) {
                int64_t sequence = first;
                for (const Match& match : found[block])
                    take(sequence = corpus_.sequence_at(match.position, sequence), block, match);
            }
        };
        std::vector<size_t> places(end - first + 2);
        each_match([&](int64_t sequence, size_t, const Match&) { ++places[sequence - first + 2]; });
        for (size_t i = 1; i < places.size(); ++i) places[i] += places[i - 1];
        std::vector<std::array<int32_t, 3>> sorted(places.back());
        each_match([&](int64_t sequence, size_t block, const Match& match) {
            sorted[places[sequence - first + 1]++] = {
                static_cast<int32_t>(block),
                static_cast<int32_t>(match.position - starts[sequence]), match.score};
        });
        std::vector<Fragment> fragments;
        for (int64_t sequence = first; sequence < end; ++sequence) {
            fragments.clear();
            for (size_t i = places[sequence - first]; i < places[sequence - first + 1]; ++i) {
                const auto [block, start, score] = sorted[i];
                fragments.push_back({block, start, start + patterns_[block].width(), score, 0, 0});
            }
            if (!fragments.empty()) visit(sequence, fragments);
        }
    }

    const Kernels& kernels_;
    const CorpusView& corpus_;
    Algorithm algorithm_;
    std::vector<Pattern> patterns_;
};

// Returns the tables that go with the suffix array `suf`: the longest common prefixes, the skip
// table, and where the suffixes of each word of `word_length` start.
nb::tuple suffix_tables(Vector<uint8_t> letters, Vector<int32_t> suf, int alphabet,
                        int word_length) {
    const int64_t size = letters.size();
    word_count(alphabet, word_length);
    require(suf.size() == letters.size(), "each letter needs a suffix");
    for (int64_t i = 0; i < size; ++i) require(suf(i) >= 0 && suf(i) < size, "no such suffix");
    auto lcp = without_gil([&] { return make_lcp(letters.data(), suf.data(), size); });
    auto skp = without_gil([&] { return make_skp(lcp.data(), size); });
    auto words =
        without_gil([&] { return make_words(letters.data(), size, alphabet, word_length); });
    return nb::make_tuple(to_numpy(std::move(lcp)), to_numpy(std::move(skp)),
                          to_numpy(std::move(words)));
}

}  // namespace

void bind_matching(nb::module_& module) {
    module.attr("WIDEST_RANGE") = kWidestRange;
    nb::class_<CorpusView>(module, "Corpus")
        .def(nb::init<Vector<uint8_t>, Vector<int64_t>, Vector<uint8_t>, int>())
        .def("add_part", &CorpusView::add_part);
    nb::class_<Matcher>(module, "Matcher")
        .def(nb::init<const std::string&, const std::string&, const CorpusView&,
                      const std::vector<Scores>&, const std::vector<int64_t>&>(),
             nb::keep_alive<1, 4>())
        .def("count", &Matcher::count)
        .def("find", &Matcher::find)
        .def("longest_chains", &Matcher::longest_chains)
        .def("best_chains", &Matcher::best_chains);
    module.def("suffix_tables", suffix_tables);
    module.def("fragment_weight", fragment_weight);
    module.def("count_codes", [](Vector<uint8_t> codes) {
        std::vector<int64_t> counts(4 * kCodes);  // four tallies, so equal codes do not stall
        const uint8_t* code = codes.data();
        for (size_t i = 0, size = codes.size(); i < size; ++i)
            ++counts[i % 4 * kCodes + code[i] % kCodes];
        for (int i = kCodes; i < 4 * kCodes; ++i) counts[i % kCodes] += counts[i];
        counts.resize(kCodes);
        return to_numpy(std::move(counts));
    });
    module.def("score_tail",
               [](Scores scores, Vector<double> background, double pvalue, int64_t deepest) {
                   require_pssm(scores);
                   require(background.size() == scores.shape(1), "each letter needs a frequency");
                   return to_numpy(without_gil([&] {
                       return score_tail(scores.data(), static_cast<int>(scores.shape(0)),
                                         static_cast<int>(scores.shape(1)), background.data(),
                                         pvalue, deepest);
                   }));
               });
}

}  // namespace possum
