// Exposes the index of words and the first stage to Python, with their plain references.
#include "search/first_stage.hpp"

#include <nanobind/stl/array.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <algorithm>

#include "bindings/views.hpp"
#include "prefilter/reference.hpp"
#include "simd/dispatch.hpp"

namespace possum {
namespace {

// Builds the index of the unexplained words in the sequences [first, end). A row of `explained` has
// a sequence, a first residue and the one after the last.
void index_words(WordIndex* room, const DatabaseView& database, int64_t first, int64_t end,
                 Matrix<int64_t, 3> explained) {
    require(first >= 0 && first <= end && end <= database.count, "no such sequences");
    const int64_t residues = database.starts[end] - database.starts[first];
    require(kClasses * residues + kProteinPadding * (end - first) < INT32_MAX,
            "too many residues for one index of words");
    without_gil([&] {
        std::vector<std::vector<Residues>> spans(explained.shape(0) ? end - first : 0);
        for (size_t row = 0; row < explained.shape(0); ++row) {
            const int64_t number = explained(row, 0), from = explained(row, 1),
                          to = explained(row, 2);
            require(number >= first && number < end && from >= 0 && from <= to &&
                        to <= database.sequence(number).length,
                    "no such residues");
            spans[number - first].push_back({static_cast<int32_t>(from), static_cast<int32_t>(to)});
        }
        new (room) WordIndex(database, first, end, spans);
    });
}

// Returns a threshold in the nearest units. Throws unless that is from 1 to 127.
int threshold_units(float bits) {
    const double units = bits * kUnitsPerBit + 0.5;
    require(units >= 1 && units < 128, "a word's threshold is out of range");
    return static_cast<int>(units);
}

// Holds the checked profiles of a library's families, and keeps their arrays alive. It is
// `FirstStage` in Python. A row of `thresholds` has the bits of a word, its window and a chain.
class FirstStageView {
  public:
    using Bits = std::array<float, 3>;

    FirstStageView(const std::string& isa, ClassScores scores, Vector<int64_t> starts,
                   Vector<int8_t> gap_costs)
        : kernels_(kernels_named(isa)), scores_(scores), gap_costs_(gap_costs) {
        require_offsets(starts, 0, scores.shape(0), 1, kLongestModel, "bad model offsets");
        size_t costs = 0;
        for (size_t f = 0; f + 1 < starts.size(); ++f) {
            const auto length = static_cast<int>(starts(f + 1) - starts(f));
            profiles_.push_back({scores.data() + starts(f) * kClasses,
                                 gap_costs.data() + std::min(costs, gap_costs.size()), length});
            costs += gap_cost_count(length);
        }
        require(costs == gap_costs.size(), "the gap costs do not fit the models");
    }

    // Returns the fields of FirstStageResults for these families, which must be in rising order.
    // A first pass gives `stricter`, the bits that it adds to the thresholds.
    nb::tuple run(Vector<int64_t> families, Matrix<float, 3> thresholds, const WordIndex& index,
                  float explaining_bits, std::optional<Bits> stricter, size_t most_seeds) const {
        require(!stricter || ((*stricter)[0] >= 0 && (*stricter)[1] >= 0),
                "a first pass must be stricter");
        const std::vector<FirstStageTest> tests =
            tests_of(families, thresholds, stricter.value_or(Bits{}));
        const auto second_tests =
            stricter ? tests_of(families, thresholds) : std::vector<FirstStageTest>();
        const auto explaining = static_cast<int>(std::min(explaining_bits, 1e6f) * kUnitsPerBit);
        FirstStageResults results = without_gil([&] {
            return run_first_stage(kernels_, {families.data(), families.data() + families.size()},
                                   tests, second_tests, index, explaining, most_seeds);
        });
        return nb::make_tuple(to_numpy(std::move(results.pairs)), to_numpy(std::move(results.bits)),
                              to_numpy(std::move(results.explained)),
                              to_numpy(std::move(results.seedless)), results.word_seconds,
                              results.band_seconds);
    }

    // Returns whether the kernels find the seeds and the bands that their plain references do, and
    // the number of seeds.
    std::pair<bool, size_t> equals_reference(Vector<int64_t> families, Matrix<float, 3> thresholds,
                                             const DatabaseView& database) const {
        const reference::Comparison comparison =
            reference::compare_first_stage(kernels_, tests_of(families, thresholds), database);
        return {comparison.is_equal, comparison.seeds};
    }

  private:
    // Checks the families and their thresholds, and returns them as tests with `added` more bits.
    std::vector<FirstStageTest> tests_of(const Vector<int64_t>& families,
                                         const Matrix<float, 3>& thresholds,
                                         Bits added = {}) const {
        require(families.size() == thresholds.shape(0), "the families' arrays differ in length");
        std::vector<FirstStageTest> tests;
        tests.reserve(families.size());
        for (size_t f = 0; f < families.size(); ++f) {
            require(static_cast<size_t>(families(f)) < profiles_.size(), "no such family");
            const ClassProfile profile = profiles_[families(f)];
            require(profile.length <= kLongestWithWords, "a model is too long for words");
            tests.push_back({profile, threshold_units(thresholds(f, 0) + added[0]),
                             threshold_units(thresholds(f, 1) + added[1]),
                             thresholds(f, 2) + added[2]});
        }
        return tests;
    }

    const Kernels& kernels_;
    ClassScores scores_;
    Vector<int8_t> gap_costs_;
    std::vector<ClassProfile> profiles_;
};

}  // namespace

void bind_first_stage(nb::module_& module) {
    module.attr("BAND_STEP") = kBandStep;
    module.attr("BAND_LANES") = kBandLanes;
    module.attr("WINDOW_FLANK") = kWindowFlank;
    module.attr("LONGEST_WITH_WORDS") = kLongestWithWords;
    nb::class_<WordIndex>(module, "Words")
        .def("__init__", index_words)
        .def_ro("indexed_residues", &WordIndex::indexed_residues);
    nb::class_<FirstStageView>(module, "FirstStage")
        .def(nb::init<const std::string&, ClassScores, Vector<int64_t>, Vector<int8_t>>())
        .def("run", &FirstStageView::run, nb::arg(), nb::arg(), nb::arg(), nb::arg(),
             nb::arg("stricter") = nb::none(), nb::arg("most_seeds") = kMostSeeds)
        .def("equals_reference", &FirstStageView::equals_reference);
}

}  // namespace possum
