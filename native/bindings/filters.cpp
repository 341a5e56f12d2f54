// Exposes the filter's single stages to Python, and the plain references that tests compare them
// to.
#include <nanobind/stl/array.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <algorithm>

#include "bindings/views.hpp"
#include "core/subnormals.hpp"
#include "database/traits.hpp"
#include "prefilter/grid_stage.hpp"
#include "prefilter/reference.hpp"
#include "search/later_stages.hpp"
#include "simd/dispatch.hpp"

namespace possum {
namespace {

// Runs MSV, Viterbi and Forward for one binary record on the sequences with these numbers. `lowest`
// has the Viterbi and Forward thresholds, and the traits that skip our own Viterbi. Returns the
// numbers of the sequences that pass, and each stage's count and seconds.
nb::tuple later_stages(const std::string& isa, Vector<uint8_t> record, const DatabaseView& database,
                       Vector<int64_t> sequences, FilterValues filters,
                       std::tuple<float, float, uint8_t> lowest) {
    const auto [viterbi, forward, skipping] = lowest;
    std::vector<int64_t> numbers;
    const Survivors survivors =
        without_gil([&, thresholds = Thresholds{viterbi, forward}, traits = skipping] {
            const WithoutSubnormals flush;
            const std::vector<Sequence> selected = database.select(sequences);
            std::vector<bool> skips_prefilter(selected.size());
            for (size_t s = 0; traits && s < selected.size(); ++s)
                skips_prefilter[s] = database.traits[sequences(s)] & traits;
            return past_later_stages(
                kernels_named(isa), Hmm(kernels_named(isa), record.data(), record.size()),
                as_filter_options(filters), thresholds, selected, skips_prefilter);
        });
    for (size_t item : survivors.items) numbers.push_back(sequences(item));
    return nb::make_tuple(to_numpy(std::move(numbers)), survivors.passed, survivors.seconds);
}

// Returns the Column structs of a binary record's model, as one flat array of floats.
Result<float> columns_of(Vector<uint8_t> record) {
    return to_numpy(without_gil([&] {
        const WithoutSubnormals flush;
        const Hmm hmm(kScalarKernels, record.data(), record.size());
        const float* first = hmm.columns.data()->bits;
        return std::vector<float>(first, first + hmm.length * (sizeof(Column) / sizeof(float)));
    }));
}

// Returns every model's grid chain score on every sequence, in units, as flat [family][sequence].
Result<uint8_t> grid_units(const std::string& isa, ClassScores scores, Vector<int64_t> starts,
                           Opens opens, int floor, const DatabaseView& database, GridLanes lanes) {
    const std::vector<Grid> grids = as_grids(scores, starts, opens);
    return to_numpy(without_gil(
        [&] { return grid_scores(kernels_named(isa), grids, floor, database, lanes); }));
}

// Holds many families' checked grid chains, and keeps their arrays alive. It is `Grids` in Python.
class GridsView {
  public:
    GridsView(const std::string& isa, ClassScores scores, Vector<int64_t> starts, Opens opens)
        : kernels_(kernels_named(isa)),
          scores_(scores),
          opens_(opens),
          grids_(as_grids(scores, starts, opens)) {}

    // Returns the pairs of these families and any sequence whose best chain, less log2 of the
    // sequence's length, reaches the family's entry of `lowest`, in bits. The pairs are not sorted.
    Result<int64_t> fitting(Vector<int64_t> families, Vector<double> lowest,
                            const DatabaseView& database) const {
        require(families.size() == lowest.size(), "the families' arrays differ in length");
        return to_numpy(without_gil([&] {
            std::vector<GridTest> tests;
            for (size_t f = 0; f < families.size(); ++f) {
                require(static_cast<size_t>(families(f)) < grids_.size(), "no such family");
                tests.push_back({grids_[families(f)], kBestWindowAlone, units_under(lowest(f))});
            }
            std::vector<GridTarget> targets;
            for (int64_t s = 0; s < database.count; ++s) targets.push_back(target_of(database, s));
            std::vector<int64_t> pairs;
            score_grids(kernels_, tests, database, targets, [&](size_t f, size_t s, int) {
                pairs.push_back(pair_of(families(f), static_cast<int64_t>(s)));
            });
            return pairs;
        }));
    }

  private:
    const Kernels& kernels_;
    ClassScores scores_;
    Opens opens_;
    std::vector<Grid> grids_;
};

// Returns the bit scores of our own Viterbi for the sequences with these numbers. `is_striped` puts
// the columns across the lanes, in place of the sequences.
Result<float> viterbi_scores(const std::string& isa, Columns columns, const DatabaseView& database,
                             Vector<int64_t> sequences, bool is_striped) {
    return to_numpy(without_gil([&] {
        return ViterbiProfile(as_model(columns))
            .score(kernels_named(isa), database.select(sequences),
                   is_striped ? Lanes::kColumns : Lanes::kSequences);
    }));
}

// Returns the bit scores of our own Forward for the sequences with these numbers. `again` is the
// probability of one more domain.
Result<float> forward_scores(const std::string& isa, Columns columns, const DatabaseView& database,
                             Vector<int64_t> sequences, float again) {
    const Kernels& kernels = kernels_named(isa);
    return to_numpy(without_gil([&] {
        ForwardProfile profile(as_model(columns));
        std::vector<float> bits;
        for (Sequence sequence : database.select(sequences))
            bits.push_back(profile.score(kernels, sequence, again));
        return bits;
    }));
}

// Checks the residue codes, and returns a view of them.
Sequence as_sequence(const std::vector<uint8_t>& codes) {
    for (uint8_t code : codes) require(code < kCodes, "no such residue");
    return {codes.data(), static_cast<int32_t>(codes.size())};
}

// Adds the functions that tests use: two small kernels, and the plain references.
void bind_references(nb::module_& module) {
    module.def("logarithms", [](const std::string& isa, Vector<float> values, double offset) {
        std::vector<float> results(values.size());
        kernels_named(isa).logarithms(values.data(), values.size(), offset, results.data());
        return to_numpy(std::move(results));
    });
    module.def("rounded", [](const std::string& isa, Vector<float> values, float scale) {
        std::vector<int8_t> bytes(values.size());
        kernels_named(isa).round(values.data(), values.size(), scale, bytes.data());
        return to_numpy(std::move(bytes));
    });
    module.def("reference_grid", [](ClassScores scores, Vector<int64_t> starts, Opens opens,
                                    int floor, std::vector<uint8_t> codes) {
        std::vector<int> units;
        for (const Grid& grid : as_grids(scores, starts, opens))
            units.push_back(reference::grid_chain(grid, floor, as_sequence(codes)));
        return units;
    });
    module.def("reference_viterbi", [](Columns columns, std::vector<uint8_t> codes) {
        const ViterbiProfile profile(as_model(columns));
        const int raw = reference::viterbi(profile.columns(), profile.target(as_sequence(codes)));
        return profile.bits(raw, static_cast<int>(codes.size()));
    });
    module.def("reference_forward", [](Columns columns, std::vector<uint8_t> codes) {
        return reference::forward(as_model(columns), as_sequence(codes));
    });
}

}  // namespace

void bind_filters(nb::module_& module) {
    module.attr("UNITS_PER_BIT") = kUnitsPerBit;
    module.attr("MAX_CLASS_SCORE") = kMaxClassScore;
    module.attr("LONGEST_SEQUENCE") = kLongestSequence;
    module.attr("BACKGROUND") = kBackground;
    module.def("later_stages", later_stages);
    module.def("columns_of", columns_of);
    module.attr("GRID_WIDTH") = kGridWidth;
    nb::enum_<GridLanes>(module, "GridLanes")
        .value("FASTER", GridLanes::kFaster)
        .value("FAMILIES", GridLanes::kFamilies)
        .value("SEQUENCES", GridLanes::kSequences);
    module.attr("BEST_WINDOW_ALONE") = kBestWindowAlone;
    nb::class_<GridsView>(module, "Grids")
        .def(nb::init<const std::string&, ClassScores, Vector<int64_t>, Opens>())
        .def("fitting", &GridsView::fitting);
    module.def("grid_scores", grid_units);
    module.def("viterbi_scores", viterbi_scores);
    module.def("forward_scores", forward_scores);
    bind_references(module);
}

}  // namespace possum
